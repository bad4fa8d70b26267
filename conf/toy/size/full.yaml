# @package _global_
# The sizes of the paper, as config.yaml has them.
