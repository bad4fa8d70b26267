defaults:
  - common
  - _self_
  - data: simulated
  - size: full

experiment: staging

# What the sources have in common. Each file of data/ adds its own settings.
data:
  views: null  # tables' column prefixes, or recordings' channels; null picks channels by name
  channels: null  # another name for views, as in the sleep experiment
  max_channels: 6  # of those picked by name
  stage_names: null  # for labels that are not clear: "data.stage_names={0:W,1:N1,5:REM}"
  stage_column: null  # of a table with several, such as one for each scorer
  epoch_seconds: 30
  wake_margin_minutes: null  # keeps only this much before and after a scored night's sleep

band_edges: [0.5, 1.25, 2.5, 4, 6, 8, 10, 12, 14, 16, 20, 25, 30, 45]  # Hz, for recordings
folds: 5

few_labels:
  epochs: 50
  draws: 5  # in each fold

model:  # the functions
  n_components: 30
  n_basis: 100
  bandwidth: 1.0  # times the median distance
  softness: 0.1
  most_epochs: 10000  # drawn from the training nights

classifier:
  context: [1.5, 8]  # how far the means before and after an epoch reach, in epochs
  units: 128
  penalty: 0.3
  passes: 12
  shift: 0.4  # in training, a night's zero is moved by about this many standard deviations
  link_powers: [0, 0.1, 0.25, 0.5]  # weights of stage transitions, tried on training people

hydra:
  searchpath: ["file://${conf_root:}/common"]
