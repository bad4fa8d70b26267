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
  start: null  # a recording's true start, for a hypnogram with clock times
  hypnogram_start: null  # seconds from a recording's start to a hypnogram's, if it has no clock
  credit: ""  # to the cohort's source. The stager keeps it, and apply prints it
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
  n_components: 30
  n_basis: 100
  bandwidth: 1.0  # times the median distance
  softness: 0.1
  most_epochs: 10000  # drawn from the training nights

classifier:
  context: [1, 4, 16]  # how far the means before and after an epoch reach, in epochs
  units: 128
  penalty: 0.2
  passes: 24
  tilt: 1.0  # how far imitated laboratories lie from the cohort; 0 leaves only their noise
  balance: 0.4  # from 0, which favours common stages, to 1, which takes all as equally common
  link_power: 0.5  # the weight of stage transitions, from 0 to 1

hydra:
  searchpath: ["file://${conf_root:}/common"]
