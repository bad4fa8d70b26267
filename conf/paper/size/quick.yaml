# @package _global_
# The toy, the race and the airplane keep the paper's sizes, so that their verdicts are the full
# run's. Left out is the toy's fit at each d. CAP's subjects are never cut short.
caveat: >-
  This is a quick run. Its timings are short and noisy, and its simulated night is small.
  Judge Figures 4 to 6 by size=full.
overrides:
  toy: ["robustness.n_basis=[]"]
  scaling: [size=quick, "against_n.sparse=[2000,5000,12000]"]
  sleep: [size=quick]
nights:
  n_basis: [20, 100]
