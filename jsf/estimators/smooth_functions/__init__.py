"""`JointlySmoothFunctions`, and the steps of its fit. Start at `paper`, then read `automatic`."""

from jsf.estimators.smooth_functions.estimator import JointlySmoothFunctions

__all__ = ["JointlySmoothFunctions"]
