"""The paper's steps on arrays: bases, Algorithms 1 to 3, and its two thresholds."""

from jsf.spectral.algorithms import (
    Alignment,
    align,
    align_many,
    align_two,
    extend,
    sign_rule,
    smoothness,
)
from jsf.spectral.basis import Basis
from jsf.spectral.solvers import kernel_basis
from jsf.spectral.thresholds import analytic_threshold, permutation_threshold

__all__ = [
    "Alignment",
    "Basis",
    "align",
    "align_many",
    "align_two",
    "analytic_threshold",
    "extend",
    "kernel_basis",
    "permutation_threshold",
    "sign_rule",
    "smoothness",
]
