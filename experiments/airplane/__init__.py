"""The airplane: find the one combination of two controls that sets its steady state."""

from experiments.airplane.experiment import run

__all__ = ["run"]
