defaults:
  - common
  - _self_
  - data: digits
  - size: full

experiment: compare

methods: [concatenated, balanced, pca, cca, clr_cca, kcca, mofa, snf, paper, jsf, embedding]  # or reduced

# What the sources have in common. Each file of data/ adds its own settings.
data:
  time_series: false  # rows in time order get contiguous folds, and our fit is told
  label_is: auto  # classes, or a number to explain
  counts: auto  # the views whose rows' totals are removed for every method: auto, false or a list
  max_rows: null  # of each file or set, drawn at random

# Where a setting is a list, the labels choose the best.
settings:
  concatenated: {}
  balanced: {}
  pca:
    n_components: 50
  cca:
    n_components: 50
    ridge: [0.001, 0.01, 0.1, 1]  # times a view's largest variance
  clr_cca: ${.cca}
  kcca:
    n_components: 50
    scale: [0.5, 1]  # times the median distance
    ridge: [0.001, 0.01]  # times the number of rows
  mofa:
    n_components: [10, 30, 50]
    seed: ${seed}
  snf:
    n_components: 150  # eigenvectors of the fused network
    neighbours: 20
    mu: 0.5
  paper:  # those of its sleep experiment
    n_components: 20
    scale: 0.5
    n_basis: 1000  # at most a third of the rows
  jsf:  # any parameter of JointlySmoothFunctions
    whiten: false
    time_series: ${data.time_series}
    random_state: ${seed}
  reduced: {}
  embedding:  # any parameter of JointEmbedding
    random_state: ${seed}

search:
  sizes: [5, 10, 20]  # pca, cca, kcca, mofa and snf may also keep only their first features
  rows: 1000  # of each file, on which the settings are compared

mofa:
  version: 0.7.5  # of mofapy2
  folder: data/mofa  # its environment, made on first use; null skips it

snf:
  version: 0.2.2  # of snfpy
  folder: data/snf  # likewise

hydra:
  searchpath: ["file://${conf_root:}/common"]
