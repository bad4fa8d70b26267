# @package _global_
robustness:
  n_basis: []
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      data.noise: 0.0,0.01,0.02,0.05,0.1
