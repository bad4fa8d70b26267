"""Open a stager: the `stager.npz` of a run, or "default"."""

from experiments.psg.stager.storage import load_stager

__all__ = ["load_stager"]
