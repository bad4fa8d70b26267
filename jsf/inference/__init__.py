"""What is real: tests and cross-fitting, as functions on arrays."""

from jsf.inference.evidence import is_real
from jsf.inference.folds import total_agreement
from jsf.inference.permutation import permutation_test
from jsf.inference.shifts import shift_test

__all__ = [
    "is_real",
    "permutation_test",
    "shift_test",
    "total_agreement",
]
