"""Whatever the user passed -> named, aligned, checked views, and how their rows were sampled."""

from jsf._support.checks import check_choice, check_count, check_number
from jsf._support.chunks import thread_map
from jsf.views.aligned import about_view
from jsf.views.components import reduction
from jsf.views.correlation import rank_correlations
from jsf.views.counts import count_views, standardised
from jsf.views.sampling import Sampling, TimeSeries

__all__ = [
    "Sampling",
    "TimeSeries",
    "about_view",
    "check_choice",
    "check_count",
    "check_number",
    "count_views",
    "rank_correlations",
    "reduction",
    "standardised",
    "thread_map",
]
