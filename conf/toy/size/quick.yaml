# @package _global_
data:
  n_train: 1200
model:
  n_basis: 300
robustness:
  n_basis: [150, 300, 600]
