# @package _global_
# For trying the pipeline. With so few frames, some seeds do not close the circle.
data:
  race:  # of the simulation; recordings are always used whole
    n_frames: 2040  # 40 × 51: as in the paper, every pair of positions occurs once
    blue_lap: 40
    yellow_lap: 51
features:
  n_delays: ${oc.select:data.n_delays,60}
segmentation:
  n_queries: 20
  n_neighbors: 15
diffusion_map:
  n_neighbors: 15
