"""After a fit: how many quantities are shared, what they explain, and what each view sees alone."""

from jsf.explanation.covariates import associations
from jsf.explanation.parts import Explanation, explain

__all__ = ["Explanation", "associations", "explain"]
