"""Sleep stages from the functions that a night's sensors share."""

from experiments.psg.views import band_views, signal_views
from experiments.sleep.pipeline import run

__all__ = ["band_views", "run", "signal_views"]
