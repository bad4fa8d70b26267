seed: 0
cache_dir: data/cache
cache_limit_gb: 2
figure_format: png
experiment: airplane
data:
  n_samples: 600
model:
  bandwidth: 0.3
  n_basis: 150
  n_components: 3
  rank_tol: 1.0e-10
portraits:
- - 0.1
  - -0.2
  - 0.2
- - 0.2
  - 0.3
  - -0.1
interior: 0.8
paper_figures:
  flight: 11
  phase_portraits: 12a
  functions: 12b
