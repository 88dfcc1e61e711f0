# @package _global_
# FOLLOW holds Lorenz's attractor, with slower synapses and a falling rate that the paper lacks
defaults:
  - override /system: lorenz
  - override /sim: full_training
  - override /model: follow

model:
  N: 1000
  N_command: 20
  tau_s: 0.05
  gain: 25.0
  tau_error: 0.0
  learning_rate: 1.0e-3
  anneal: 0.01
  radius: 25.0
  command_radius: 300.0
output:
  tables: [follow_attractor]
  plots: [phase_portrait, tent_map, prediction, learning_curve, test_raster]
