# @package _global_
# Error against rate on your own system and drive, as the design's error goes from 20% to 0.5%
defaults:
  - override /decoder: auto
  - override /sim: auto

sweep:
  axes:
    - {key: decoder.nrmse, values: [0.2, 0.1, 0.05, 0.02, 0.01, 0.005]}
output:
  tables: [accuracy]
  plots: [accuracy]
