defaults:
  - common
  - _self_
  - suite: fits
  - size: full

experiment: benchmark
repeats: 3

model:  # what a fit has unless its case says otherwise
  n_components: 10
  n_basis: 100
  scale: 0.3

# A suite fills these in.
fits: {}  # by name: the fields of a Case
commands: {}  # by name: what follows python -m. Each starts with a cold cache
ratios: {}  # by name: the slower case, the faster one, and the target
utilisation_of: null  # the fit to compare with this machine's matrix-multiply rate

datafold:
  version: 2.0.2
  folder: data/datafold  # its environment, made on first use; null measures without it

hydra:
  searchpath: ["file://${conf_root:}/common"]
