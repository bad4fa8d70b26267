defaults:
  - common
  - _self_
  - size: full

experiment: scaling
repeats: 3
cache_dir: null  # measure afresh; with a folder, a later run reuses the times and memory

model:
  n_components: 10
  scale: 0.3  # of the low-rank solver's Gaussian kernel

against_n:
  n_basis: 100
  sparse: [5000, 10000, 20000, 35000, 50000]
  low_rank: [50000, 200000, 500000, 1000000]

against_d:
  n_rows: 50000
  sparse: [20, 40, 70, 100]
  low_rank: [20, 50, 100, 200]

published:  # the curves that the paper fits to its times, in seconds on its authors' machine
  n: 0.0013455 N log N - 0.0141995 N + 26.98
  d: 1.2946 d - 150.03

# The number that each figure of a run has in the paper.
paper_figures: {against_n: 4, against_d: 5}

hydra:
  searchpath: ["file://${conf_root:}/common"]
