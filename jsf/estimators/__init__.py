"""The two estimators, their base class, and the steps of their fits."""
