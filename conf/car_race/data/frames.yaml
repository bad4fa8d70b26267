# @package _global_
# Two recordings of the same moments: folders of images, animated GIFs or TIFFs, or videos.
data:
  name: frames
  first: null  # this one is segmented
  second: null
  n_delays: auto  # the default of features.n_delays: from each film's own autocorrelation

paper_figures: {setting: null, functions: null, embedding: null, segmentation: null}
