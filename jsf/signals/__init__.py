"""Before a fit: from recordings to rows."""

from jsf.signals.bands import band_powers
from jsf.signals.clock import common_clock
from jsf.signals.delays import delay_embed
from jsf.signals.lags import find_lags

__all__ = ["band_powers", "common_clock", "delay_embed", "find_lags"]
