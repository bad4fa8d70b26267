defaults:
  - common
  - published
  - _self_
  - data: simulated
  - size: full
  - sweep: null

experiment: sleep

# What the sources have in common. Each file of data/ adds its own settings.
data:
  channels: null  # null picks EEG, EOG, EMG, ECG, breathing and SpO2 by name
  max_channels: 12  # of those picked by name
  stage_names: null  # for labels that are not clear: "data.stage_names={0:W,1:S1,5:REM}"
  epoch_seconds: 30  # where a file gives no durations
  stage_column: null  # of a table with several, such as one for each scorer
  start: null  # the true start of an anonymised recording: ISO 8601, or a time of day
  hypnogram_start: null  # seconds into the recording at which a list of stages begins
  span: null  # [from, to], in seconds after the first scored epoch

wake_margin_minutes: 10  # wake that is kept before the first sleep and after the last

features:  # times in seconds
  notch_pole: 0.9
  window: 5
  resolution: 0.25  # Hz between bins: 1025 of them at 512 Hz
  fine_step: 0.5
  keep_every: 8  # of the fine frames: one every 4 s, so windows overlap by 1 s
  components: 10
  covariance_radius: 15
  band_window: 30  # of the band powers, heart rate and so on, around each frame
  band_edges: [0.5, 1.25, 2.5, 4, 6, 8, 10, 12, 14, 16, 20, 25, 30, 45]  # Hz

model:
  bandwidth: 0.5  # times the median distance
  # A number for d or M also limits jsf_bands, which otherwise chooses its own.
  n_basis: null  # d, at most a third of the frames. null is the paper's 1000; on a table, √frames
  n_components: null  # M, at most d - 1. null is the paper's 20
  kcca:  # the authors' code has ridge: 0.001 and squared: false
    ridge: null  # null is ridge_per_frame times the number of frames, the library's default
    ridge_per_frame: 0.001
    squared: true

nulls:  # for counting the functions that stand above chance
  draws: 0  # 0 skips the counts; the paper's rule takes 1
  most_functions: 100  # counting stops here

scoring:
  folds: 10
  rotation: 0.5  # the share of the night by which the control moves the stages, for jsf and the clock

svm:
  C: 1.0
  gamma: 1.0  # divided by the number of columns: 1 is scikit-learn's default
  tol: 0.1  # of the solver; scikit-learn's 0.001 takes half as long again, for much the same scores
  max_training_frames: 4000  # evenly spaced, in a longer night; null for all

# The number that each figure of a run has in the paper.
paper_figures: {jsf_embedding: 6a, jsf_confusion: 6b, kcca_embedding: 6c, kcca_confusion: 6d}

hydra:
  searchpath: ["file://${conf_root:}/common"]
