# @package _global_
# Two recordings of the same moments: folders of images, animated GIFs or TIFFs, or videos.
data:
  name: frames
  first: null  # this one is segmented
  second: null
