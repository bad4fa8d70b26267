"""What is real: the permutation test, the search for settings, the cross-fit, and the screens."""

from jsf.inference.folds import cross_fit
from jsf.inference.permutation import PermutationTest, permutation_test
from jsf.inference.search import total_agreement

__all__ = ["PermutationTest", "cross_fit", "permutation_test", "total_agreement"]
