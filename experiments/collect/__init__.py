"""Gather a sweep: `python -m experiments.collect DIR`."""

from experiments.collect.findings import conclusion, differences
from experiments.collect.jobs import Sweep, read_sweep
from experiments.collect.report import collect

__all__ = ["Sweep", "collect", "conclusion", "differences", "read_sweep"]
