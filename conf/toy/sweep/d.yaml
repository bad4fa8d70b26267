# @package _global_
robustness:
  n_basis: []
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.n_basis: 25,50,100,250,500,1000
