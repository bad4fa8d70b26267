# @package _global_
unrelated:
  runs: 2
  n_rows: 200
ordinary:
  kinds: [resampled, linear_trend, people]
  runs: 2
  linked_runs: 1
real: null
power:
  links: [linear_1_column]
  runs: 1
  n_rows: [50]
toy:
  runs: 1
  n_rows: [600]
quantities:
  runs: 1
  n_rows: 500
  noise: [0.2]
  shapes: [loop, bell+bell]
