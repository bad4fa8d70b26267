# @package _global_
defaults:
  - override /suite: small

repeats: 1
