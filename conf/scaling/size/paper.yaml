# @package _global_
repeats: 10
