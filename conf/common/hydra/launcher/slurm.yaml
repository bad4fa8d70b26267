# A sweep as a Slurm array. Needs the extra `submitit`. Add hydra.launcher.partition=NAME.
defaults:
  - submitit_slurm

cpus_per_task: 2
mem_gb: 8
timeout_min: 30
setup: ["export OMP_NUM_THREADS=${hydra.launcher.cpus_per_task}"]
