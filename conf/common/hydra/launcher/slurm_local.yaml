# Tries a Slurm sweep without a cluster. It starts every job at once, so set OMP_NUM_THREADS=1.
defaults:
  - submitit_local

timeout_min: 30
