defaults:
  - common
  - _self_
  - size: full
  - sweep: null

experiment: toy

data:
  n_train: 4000
  n_test: 100
  noise: 0.0  # the standard deviation on every coordinate
  radius_offset: 0.6666666666666666  # of the spiral: 2/3 in the paper, 1/3 in its authors' code

model:
  bandwidth: 0.3  # times the median distance
  n_basis: 1000  # d
  n_components: 8  # M; the first three are compared with the baselines
  # These wide kernels keep real signal down to rounding level. 0 is the paper's literal d.
  rank_tol: 1.0e-15

baselines:
  kcca_ridges: [1.0e-14, 1.0e-12, 1.0e-9, 1.0e-6, 1.0e-3, 1.0]  # one is chosen by held-out agreement
  ncca_authors: {n_neighbors: 20, sigma: 0.5, n_rounds: 15}  # beside NCCA's own choice

# The dense algorithm at each d, with model.rank_tol and with 0. An empty list skips it.
robustness:
  n_basis: [500, 1000, 1500, 2000]

published:
  threshold: 0.9558

# The number that each figure of a run has in the paper.
paper_figures: {illustration: 1, functions: 2, threshold: 3}

hydra:
  searchpath: ["file://${conf_root:}/common"]
