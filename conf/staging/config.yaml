defaults:
  - common
  - _self_
  - data: simulated
  - size: full

experiment: staging

# What the sources have in common. Each file of data/ adds its own settings.
data:
  views: null  # tables' column prefixes, or recordings' channels; null picks channels by name
  max_channels: 6  # of those picked by name
  stage_names: null  # for labels that are not clear: "data.stage_names={0:W,1:N1,5:REM}"
  stage_column: null  # of a table with several, such as one for each scorer
  epoch_seconds: 30
  wake_margin_minutes: null  # keeps only this much before and after a scored night's sleep
  bands:  # how the tables' band powers were made. With edges, their stager takes recordings too
    edges: null  # Hz
    names: null  # of the bands; null takes the tables' columns in their order
    segment_seconds: null  # of Welch's estimate
    average: mean  # or median, over the segments
    scale: ln  # or log10, or dB
    density: false  # true if they are per Hz
    filters: null  # each view's pass band, as {eog: [0.5, 15]}

band_edges: [0.5, 1.25, 2.5, 4, 6, 8, 10, 12, 14, 16, 20, 25, 30, 45]  # Hz, for recordings
folds: 5

few_labels:
  epochs: 50
  draws: 5  # in each fold

model:  # the functions
  n_components: 20
  n_basis: 100
  bandwidth: 1.0  # times the median distance
  softness: 0.1
  most_epochs: 10000  # drawn from the training nights

classifier:
  context: [1, 4, 16]  # how far the means before and after an epoch reach, in epochs
  units: 128
  penalty: 0.3
  passes: 24
  shift: 0.5  # in training, a recording's zero is moved by about this many standard deviations
  tilt: 1.0  # and each band by about this many standard deviations between nights
  balance: 0.4  # from 0, which favours common stages, to 1, which takes all as equally common
  link_powers: [0, 0.1, 0.25, 0.5]  # weights of stage transitions, tried on training people

hydra:
  searchpath: ["file://${conf_root:}/common"]
