# @package _global_
repeats: 1
against_n:
  n_basis: 30
  sparse: [1500, 3000]
  low_rank: [20000, 60000]
against_d:
  n_rows: 3000
  sparse: [20, 40]
  low_rank: [20, 40]
