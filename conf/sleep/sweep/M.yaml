# @package _global_
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.n_components: 2,5,10,20,50
