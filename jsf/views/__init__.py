"""Whatever the user passed -> named, aligned, checked views, and how their rows were sampled."""

from jsf.views.aligned import about_view
from jsf.views.components import counts_by_view, reduction
from jsf.views.correlation import rank_correlations
from jsf.views.sampling import Sampling, TimeSeries

__all__ = [
    "Sampling",
    "TimeSeries",
    "about_view",
    "counts_by_view",
    "rank_correlations",
    "reduction",
]
