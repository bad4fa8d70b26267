"""How often the defaults report a function that is not there, and whether they find real ones."""

from experiments.calibration.experiment import run

__all__ = ["run"]
