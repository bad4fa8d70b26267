"""Figures. Each function draws on the axes `ax`, or on new ones, and returns them."""

from jsf.plot.canvas import BLUE, PALETTE, RED, plain
from jsf.plot.evidence import agreement, smoothness
from jsf.plot.explanation import explained, private, quantities
from jsf.plot.functions import correlations, field, scatter, traces
from jsf.plot.level_sets import level_sets
from jsf.plot.meaning import associations, drivers, variance

__all__ = [
    "BLUE",
    "PALETTE",
    "RED",
    "agreement",
    "associations",
    "correlations",
    "drivers",
    "explained",
    "field",
    "level_sets",
    "plain",
    "private",
    "quantities",
    "scatter",
    "smoothness",
    "traces",
    "variance",
]
