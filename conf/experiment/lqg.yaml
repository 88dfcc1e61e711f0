# @package _global_
# 50 neurons steer a mass on a spring up a staircase, beside the ideal controller
defaults:
  - override /model: pcf
  - override /system: spring
  - override /task: control
  - override /drive: steps
  - override /decoder: random

system:
  params: {m: 20.0, k: 6.0, c: 2.0}
  tau_s: 10.0
  process_noise: 1.0e-3
  sensor_noise: 1.0e-3
# The authors' sensor has its noise in each step, and so is better than their filter assumes.
task:
  sensor: per_step
  Q: [10, 1]
  R: 1.0e-3
drive:
  times: [10, 20, 30, 40]
  values: [5, 10, 15, 20]
decoder:
  N: 50
  scale: 0.1
sim:
  dt: 1.0e-3
  T: 50.0
  samples: 5001
  neurons: 0
  generator: fast
sweep:
  keep: true
output:
  tables: [lqg]
  plots: [lqg]
