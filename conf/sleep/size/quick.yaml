# @package _global_
data:
  hours: 0.6  # of a simulated night; a real recording is always used whole
scoring:
  folds: 5
