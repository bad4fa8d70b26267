# @package _global_
# For trying the pipeline: the baselines are not at their best.
data:
  n_images: 300  # of the digits; your own tables are always used whole
settings:
  cca: {ridge: 0.1}
  kcca: {scale: 1, ridge: 0.01}
search:
  sizes: []
mofa:
  folder: null
snf:
  folder: null
