"""What is real: tests and cross-fitting, as functions on arrays."""

from jsf.inference.evidence import is_real
from jsf.inference.folds import cross_fit, total_agreement
from jsf.inference.permutation import PermutationTest, permutation_test
from jsf.inference.shifts import shift_test

__all__ = [
    "PermutationTest",
    "cross_fit",
    "is_real",
    "permutation_test",
    "shift_test",
    "total_agreement",
]
