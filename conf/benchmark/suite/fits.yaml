# @package _global_
fits:
  4k_d1000: {n_rows: 4000, n_basis: 1000, rank_tol: 1.0e-15}
  4k_d1000_eps: {n_rows: 4000, n_basis: 1000, rank_tol: 2.3e-16}  # down to machine precision
  4k_d1000_datafold: {n_rows: 4000, n_basis: 1000, program: datafold}
  4k: {n_rows: 4000}
  4k_datafold: {n_rows: 4000, program: datafold}
  50k: {n_rows: 50000}
  50k_knn: {n_rows: 50000, kernel: knn}
  50k_knn_unnormalized: {n_rows: 50000, kernel: knn, graph: {normalize: false}}
  50k_knn_datafold: {n_rows: 50000, kernel: knn, program: datafold}
  100k: {n_rows: 100000}
  1m: {n_rows: 1000000}
  10m_mapped: {n_rows: 10000000, mapped: true}
  4k_defaults: {n_rows: 4000, n_components: auto, n_basis: auto, scale: auto}
  1m_defaults: {n_rows: 1000000, n_components: auto, n_basis: auto, scale: auto}
ratios:
  4k_d1000_speedup: [4k_d1000_datafold, 4k_d1000, at least 50]
  4k_speedup: [4k_datafold, 4k, at least 10]
  50k_speedup: [50k_knn_datafold, 50k, at least 50]
  50k_knn_speedup: [50k_knn_datafold, 50k_knn, at least 10]
  1m_growth: [1m, 100k, at most 11]
  10m_growth: [10m_mapped, 1m, about 10]
