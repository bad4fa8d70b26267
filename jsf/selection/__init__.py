"""What is real: the search for a bandwidth and d, the held-out test, and the screens."""

from jsf.selection.split import total_agreement

__all__ = ["total_agreement"]
