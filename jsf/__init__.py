"""Jointly smooth functions."""
