# @package _global_
data:
  name: simulated_race
  race:
    n_frames: 11100
    blue_lap: 100  # frames; the paper's text. Its caption swaps the two laps
    yellow_lap: 111
    cloud_period: 430  # frames in which the clouds drift once around the sky
    road_grey: 132  # between the blue car's 73 and the yellow's 203: it sets which stands out more
    noise: 8  # grey levels out of 255
