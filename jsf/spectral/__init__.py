"""A view and a kernel -> a basis of smooth functions that can extend itself to new rows."""

from jsf.spectral.basis import Basis, without_constant, zero_mean_combinations
from jsf.spectral.solvers import SOLVERS, Solver

__all__ = ["SOLVERS", "Basis", "Solver", "without_constant", "zero_mean_combinations"]
