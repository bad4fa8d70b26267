# @package _global_
unrelated:
  runs: 2
  n_rows: 200
toy:
  runs: 1
  n_rows: [600]
