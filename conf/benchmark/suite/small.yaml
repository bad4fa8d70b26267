# @package _global_
fits:
  4k: {n_rows: 4000}
  40k_mapped: {n_rows: 40000, mapped: true}
ratios:
  40k_growth: [40k_mapped, 4k, at most 11]
