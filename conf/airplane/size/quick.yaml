# @package _global_
data:
  n_samples: 600
model:
  n_basis: 150
