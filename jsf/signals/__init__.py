"""Before a fit: from recordings to rows."""

from jsf.signals.delays import delay_embed

__all__ = ["delay_embed"]
