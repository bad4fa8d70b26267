# @package _global_
# The paper's sizes, as config.yaml has them.
