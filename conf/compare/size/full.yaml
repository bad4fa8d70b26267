# @package _global_
# The sizes that config.yaml has.
