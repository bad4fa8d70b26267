"""The experiment's figures, from plain arrays and tables."""
