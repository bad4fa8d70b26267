"""Does the method help on these data? Our functions against concatenation, PCA, CCA and MOFA."""

from experiments.compare.experiment import run

__all__ = ["run"]
