# @package _global_
# 100 neurons balance a pole and move its cart, from the cart's position alone
defaults:
  - override /model: pcf
  - override /system: cartpole
  - override /task: control
  - override /drive: steps
  - override /decoder: random

system:
  tau_s: 10.0
  process_noise: 1.0e-7
  sensor_noise: 1.0e-7
# The authors' sensor has its noise in each step, and so is better than their filter assumes.
task:
  sensor: per_step
  Q: [1, 1, 10, 1]
  R: 1.0e-3
  x0: [5, 0, 0, 0]
drive:
  times: [10, 20, 30, 40]
  values: [1, 2, 3, 4]
decoder:
  N: 100
  scale: 0.01
sim:
  dt: 1.0e-4
  T: 50.0
  samples: 5001
  neurons: 0
  generator: fast
sweep:
  keep: true
output:
  tables: [cartpole]
  plots: [cartpole]
