"""Whatever the user passed -> named, aligned, checked views. Nothing else validates data."""

from jsf._support.checks import check_choice, check_count, check_number
from jsf.views.aligned import Sample, Scaling, Views, about_view
from jsf.views.parsing import Layout, read_new_views, read_views

__all__ = [
    "Layout",
    "Sample",
    "Scaling",
    "Views",
    "about_view",
    "check_choice",
    "check_count",
    "check_number",
    "read_new_views",
    "read_views",
]
