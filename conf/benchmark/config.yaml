defaults:
  - common
  - _self_
  - suite: fits
  - size: full

experiment: benchmark
repeats: 3

cases: null  # the names of those to run, if not the whole suite
against: null  # another checkout of this project, which then runs each of our cases too

model:  # what a fit has unless its case says otherwise
  n_components: 10
  n_basis: 100
  scale: 0.3

# A suite fills these in.
fits: {}  # by name: the fields of a Case
commands: {}  # by name: what follows python -m. Each starts with a cold cache
ratios: {}  # by name: the slower case, the faster one, and the target

datafold:
  version: 2.0.2
  folder: data/datafold  # its environment, made on first use; null measures without it

mofa:
  version: 0.7.5  # of mofapy2
  folder: data/mofa  # likewise

data_folder: null  # holds the real data sets
real: {}  # by name: how experiments.compare would read it. Several files are joined end to end

hydra:
  searchpath: ["file://${conf_root:}/common"]
