"""Before a fit: from recordings to rows."""

from jsf.signals.bands import band_powers
from jsf.signals.delays import delay_embed

__all__ = ["band_powers", "delay_embed"]
