# Settings that every experiment shares.
seed: 0
cache_dir: data/cache  # null turns the cache off
cache_limit_gb: 2  # beyond it, the least recently used entries go; null is no limit
figure_format: png  # pdf or svg writes each figure in that format too

hydra:
  job:
    name: ${experiment}
  # The microseconds keep two runs that start in the same second apart.
  run:
    dir: outputs/${experiment}/${now:%Y-%m-%d_%H-%M-%S_%f}
  sweep:
    dir: multirun/${experiment}/${now:%Y-%m-%d_%H-%M-%S_%f}
  job_logging:
    formatters:
      simple:
        format: "[%(asctime)s] %(message)s"
        datefmt: "%H:%M:%S"
    loggers:
      fontTools: {level: WARNING}  # or each PDF figure logs a hundred lines about its fonts
