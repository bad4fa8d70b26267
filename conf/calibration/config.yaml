defaults:
  - common
  - _self_
  - size: full

experiment: calibration
alpha: 0.05

unrelated:  # simulated views that share nothing
  runs: 100  # of each case
  n_rows: 1000
  n_columns: 3
  n_views: [2, 3]
  memory: [0.0, 0.9, 0.99]  # the AR(1) coefficient

ordinary:  # simulated repeats, drift, groups and confounds
  kinds: null  # all of those in experiments/calibration/ordinary.py, or a list
  runs: 200  # of each kind, with nothing real shared
  linked_runs: 30  # with a real link added

power:  # simulated links, beside permutation tests of ridge CCA and distance correlation
  links: null  # all of those in experiments/calibration/power.py, or a list
  runs: 100  # of each link at each size
  n_rows: [50, 100, 300, 1000]

paper:  # the paper's rules run at its toy problem's settings
  bandwidth: 0.3
  rows_per_basis_function: 4

toy:
  runs: 5
  n_rows: [1000, 4000]

quantities:  # simulations in which their number is known
  runs: 2  # of each shape at each noise
  n_rows: 1500
  noise: [0.05, 0.2, 0.4]  # relative to a column's standard deviation
  shapes:  # of the pieces line, faint, bell, skewed, loop, sphere and classes
    [line, bell, skewed, loop, line+line, bell+bell, loop+skewed, loop+loop, sphere,
     line+line+line, bell+bell+bell, sphere+line, loop+line+bell,
     sphere+sphere, sphere+sphere+sphere+sphere, classes, line+faint, line+line+faint]

nights:  # real tables with a row for each epoch; docs/staging.md describes ours
  folder: ../shared/data/sleep_edf_cohort  # of CSV files. A run without them says so
  views: [fpz_cz, pz_oz]  # two column prefixes
  others: 3  # nights of other people that each night is paired with
  person_characters: 5  # files whose names agree in this many characters are of one person

heartbeats:  # likewise, with a row for each beat
  folder: ../shared/data/heartbeats
  views: [ecg, pulse]
  others: 3
  person_characters: 8

real:  # null leaves them out
  nights: ${nights}
  heartbeats: ${heartbeats}

hydra:
  searchpath: ["file://${conf_root:}/common"]
