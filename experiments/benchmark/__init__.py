"""Time and memory: against other programs, at large sizes, and for the experiments' commands."""

from experiments.benchmark.experiment import run

__all__ = ["run"]
