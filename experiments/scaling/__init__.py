"""The paper's scaling figures: time and memory against N and against d."""

from experiments.scaling.experiment import run

__all__ = ["run"]
