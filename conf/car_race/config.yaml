defaults:
  - common
  - _self_
  - data: simulated
  - size: full

experiment: car_race

features:
  thumbnail: 15  # pixels a side, by nearest-neighbour sampling
  n_frame_components: 10  # PCA of the thumbnails
  n_delays: ${oc.select:data.n_delays,150}  # a number, or auto. The race has the paper's 150
  n_components: 5  # PCA of the delay vectors

model:
  # The paper gives neither of these two. "auto" searches by held-out agreement between the views.
  bandwidth: auto  # times the median distance
  n_basis: auto  # d
  n_components: 10  # M
  softness: 0  # the paper's cut-off; or auto

diffusion_map:
  n_components: 10  # candidates, of which local linear regression selects two
  # Each row's bandwidth reaches 2% of the landmarks, so the angle advances evenly in time.
  n_neighbors: 30  # null uses one bandwidth for all rows
  scale: 0.2  # that bandwidth, times the median distance
  n_landmarks: 1500

segmentation:
  n_queries: 100  # that are scored; the figure shows four
  n_neighbors: 50

# The number that each figure of a run has in the paper.
paper_figures: {setting: 7, functions: 8, embedding: 9, segmentation: 10}

hydra:
  searchpath: ["file://${conf_root:}/common"]
