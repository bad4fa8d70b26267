seed: 0
cache_dir: data/cache
cache_limit_gb: 2
figure_format: png
published:
  methods:
  - F4-C4
  - C4-P4
  - P4-O2
  - C4-A1
  - EMG1-EMG2
  - ECG1-ECG2
  - concatenated
  - kcca
  - jsf
  accuracy_percent:
    cap_n1:
    - 78.73
    - 78.54
    - 76.03
    - 74.77
    - 69.34
    - 81.71
    - 96.27
    - 88.61
    - 97.52
    cap_n2:
    - 80.18
    - 78.02
    - 78.33
    - 76.61
    - 79.05
    - 79.21
    - 93.17
    - 85.12
    - 98.49
    cap_n3:
    - 78.68
    - 77.61
    - 79.74
    - 81.53
    - 79.84
    - 76.3
    - 89.67
    - 81.59
    - 98.18
    cap_n5:
    - 75.39
    - 78.87
    - 76.55
    - 77.52
    - 76.83
    - 70.76
    - 94.99
    - 86.6
    - 97.68
  usable_functions:
    jsf: 50
    kcca: 20
experiment: sleep
data:
  channels: null
  max_channels: 12
  stage_names: null
  epoch_seconds: 30
  stage_column: null
  start: null
  hypnogram_start: null
  span: null
  source: table
  path: absent.csv
  views:
  - a
  - b
  hours: 0.6
wake_margin_minutes: 10
features:
  notch_pole: 0.9
  window: 5
  resolution: 0.25
  fine_step: 0.5
  keep_every: 8
  components: 10
  covariance_radius: 15
  band_window: 30
  band_edges:
  - 0.5
  - 1.25
  - 2.5
  - 4
  - 6
  - 8
  - 10
  - 12
  - 14
  - 16
  - 20
  - 25
  - 30
  - 45
model:
  bandwidth: 0.5
  n_basis: 100
  n_components: 20
  kcca:
    ridge: null
    ridge_per_frame: 0.001
    squared: true
  auto: true
nulls:
  draws: 1
  most_functions: 100
scoring:
  folds: 5
  rotation: 0.5
svm:
  C: 1.0
  gamma: 1.0
  max_training_frames: 4000
paper_figures:
  jsf_embedding: 6a
  jsf_confusion: 6b
  kcca_embedding: 6c
  kcca_confusion: 6d
