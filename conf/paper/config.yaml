defaults:
  - common
  - claims
  - _self_
  - size: full

experiment: paper
skip: []  # any of toy, scaling, sleep, car_race, airplane and cap
jobs: 2  # experiments that run side by side, in up to 2 GB each; they share the cores
caveat: null  # a note for the top of the report

# As on each experiment's own command line: "overrides.toy=['data.noise=0.01']".
# The seed, the cache and the figures' format are this run's for all of them.
overrides:
  toy: []
  scaling:  # the claims are about the sparse solver, so the other gets only two small sizes
    - repeats=1
    - against_n.sparse=[5000,10000,20000,40000]
    - against_n.low_rank=[50000,200000]
    - against_d.n_rows=20000
    - against_d.sparse=[25,50,100]
    - against_d.low_rank=[25,100]
  sleep: []  # the simulated night
  car_race: []
  airplane: []
  cap: [nulls.draws=1]  # of the sleep experiment, for each of the paper's four subjects

cap:  # the CAP Sleep Database, for Figure 6 and Table 1
  root: data/cap  # a subject is run if its .edf and .txt files are here
  download: false  # true fetches those that are missing: 2 GB for all four
  url: null  # null is the sleep experiment's

nights:  # real tables with a row for each scored epoch, for the curve over d
  folder: null  # of CSV files; null skips them
  views: [fpz_cz, pz_oz]  # column prefixes
  n_basis: [5, 10, 20, 50, 100, 150, 200]  # beside the paper's third of the rows

hydra:
  searchpath: ["file://${conf_root:}/common"]
