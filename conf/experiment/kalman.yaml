# @package _global_
# 20 neurons are the Kalman filter of a mass on a spring, beside the ideal filter
defaults:
  - override /model: pcf
  - override /system: spring
  - override /task: estimate
  - override /drive: none
  - override /decoder: random

system:
  tau_s: 10.0
  process_noise: 1.0e-3
  sensor_noise: 1.0e-3
# The authors' sensor has its noise in each step, and so is better than their filter assumes.
task:
  sensor: per_step
decoder:
  N: 20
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
  tables: [kalman]
  plots: [kalman]
