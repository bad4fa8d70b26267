# A sweep's jobs side by side on this machine. Needs the extra `joblib`.
defaults:
  - joblib

n_jobs: 2  # each gets its share of the cores. A whole night of sleep can take 4 GB
