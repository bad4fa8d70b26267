# @package _global_
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.bandwidth: 0.25,0.5,1,2
