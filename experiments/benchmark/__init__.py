"""Time and memory: against datafold, at large sizes, and for the experiments' own commands."""

from experiments.benchmark.experiment import run

__all__ = ["run"]
