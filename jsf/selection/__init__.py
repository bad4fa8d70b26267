"""Which bandwidth and d, and how many of the functions are real."""

from jsf.selection.agreement import rank_correlations
from jsf.selection.misalignment import misalignments
from jsf.selection.thresholds import analytic_threshold, permutation_threshold

__all__ = ["analytic_threshold", "misalignments", "permutation_threshold", "rank_correlations"]
