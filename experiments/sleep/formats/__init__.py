"""Readers for sleep recordings and their scoring. They know nothing of the experiment."""
