defaults:
  - common
  - _self_
  - size: full

experiment: airplane

data:
  n_samples: 2000

model:
  bandwidth: 0.3  # times the median distance; the paper gives none, and this is its toy problem's
  n_basis: 500  # d
  n_components: 3  # M
  rank_tol: 1.0e-10  # 0 is the paper's literal d

portraits:  # (p1, p2, p3) for each phase portrait
  - [0.1, -0.2, 0.2]
  - [0.2, 0.3, -0.1]

interior: 0.8  # level sets are scored apart inside and outside |p1|, |p2| <= this

# The number that each figure of a run has in the paper.
paper_figures: {flight: 11, phase_portraits: 12a, functions: 12b}

hydra:
  searchpath: ["file://${conf_root:}/common"]
