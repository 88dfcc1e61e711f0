# @package _global_
# The controller loses 15 of its 50 neurons three times over, for ten seeds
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
model:
  losses:
    - {time: 10.0, fraction: 0.3}
    - {time: 26.6, fraction: 0.3}
    - {time: 43.3, fraction: 0.3}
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
  axes:
    - {key: seed, values: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]}
output:
  tables: [lqg_neuron_loss]
  plots: [lqg_neuron_loss]
