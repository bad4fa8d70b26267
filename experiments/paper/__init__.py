"""The whole paper: every experiment, and a verdict on each figure's claims."""

from experiments.paper.experiment import run

__all__ = ["run"]
