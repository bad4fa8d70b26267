# @package _global_
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.n_basis: 25,50,100,250,500,1000
