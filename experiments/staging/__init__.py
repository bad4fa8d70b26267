"""Learn from scored nights, and stage new people's nights from whichever channels they wore."""

from experiments.staging.pipeline import run

__all__ = ["run"]
