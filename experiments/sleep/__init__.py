"""Sleep stages from the functions that a night's sensors share."""

from experiments.sleep.pipeline import run

__all__ = ["run"]
