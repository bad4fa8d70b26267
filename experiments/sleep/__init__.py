"""Sleep stages from the functions that a night's sensors share."""

from experiments.psg.bands import band_views
from experiments.sleep.pipeline import run

__all__ = ["band_views", "run"]
