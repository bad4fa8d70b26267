# @package _global_
data:
  source: simulated
  people: 10  # a night each, kept in the run's folder simulated/
  epochs: 720
  views: [frontal, occipital, eog]
classifier:
  passes: 6  # its stages are easy to learn
