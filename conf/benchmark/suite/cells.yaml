# @package _global_
# Simulated cells, with 20,000 sparse genes and 20 proteins.
model: {data: cells, n_components: auto, n_basis: auto, scale: auto}
fits:
  5k: {n_rows: 5000, embedding: true}
  50k: {n_rows: 50000, embedding: true}
  50k_functions: {n_rows: 50000}
  500k: {n_rows: 500000, embedding: true}
ratios:
  50k_growth: [50k, 5k, at most 11]
