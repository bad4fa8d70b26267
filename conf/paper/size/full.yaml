# @package _global_
# The sizes of the paper, as each experiment's config.yaml has them.
