"""The toy problem: a spiral and a torus that share one variable."""

from experiments.toy.experiment import run

__all__ = ["run"]
