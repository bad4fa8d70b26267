# @package _global_
data:
  race:  # of the simulation; recordings are always used whole
    n_frames: 2220
segmentation:
  n_queries: 20
  n_neighbors: 15
diffusion_map:
  n_neighbors: 12
  n_landmarks: 600
animation:
  n_frames: 20
