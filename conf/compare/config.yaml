defaults:
  - common
  - _self_
  - data: digits
  - size: full

experiment: compare

methods: [concatenated, pca, cca, kcca, mofa, paper, jsf]

# What the sources have in common. Each file of data/ adds its own settings.
data:
  time_series: false  # rows in time order get contiguous folds, and our fit is told
  label_is: auto  # classes, or a number to explain

# Where a setting is a list, the labels choose the best.
settings:
  concatenated: {}
  pca:
    n_components: 50
  cca:
    n_components: 50
    ridge: [0.001, 0.01, 0.1, 1]  # times a view's largest variance
  kcca:
    n_components: 50
    scale: [0.5, 1]  # times the median distance
    ridge: [0.001, 0.01]  # times the number of rows
  mofa:
    n_components: [10, 30]
    seed: ${seed}
  paper:  # those of its sleep experiment
    n_components: 20
    scale: 0.5
    n_basis: 1000  # at most a third of the rows
  jsf:  # any parameter of JointlySmoothFunctions
    standardize: true
    whiten: false
    time_series: ${data.time_series}
    random_state: ${seed}

search:
  sizes: [5, 10, 20]  # pca, cca, kcca and mofa may also keep only their first features
  rows: 1000  # of each file, on which the settings are compared

mofa:
  version: 0.7.5  # of mofapy2
  folder: data/mofa  # its environment, made on first use; null skips it

hydra:
  searchpath: ["file://${conf_root:}/common"]
