# @package _global_
folds: 2
few_labels:
  draws: 1
model:
  n_components: 10
  n_basis: 30
  most_epochs: 1000
classifier:
  units: 32
  passes: 6
