"""The two estimators, and what they share with the baselines: a base class, settings and rows."""
