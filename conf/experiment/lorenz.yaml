# @package _global_
# 100 neurons follow Lorenz's equations: the attractor and its tent map
defaults:
  - override /model: pcf
  - override /system: butterfly
  - override /drive: none
  - override /decoder: random

# The read-out and the voltages both leak at the rate 0.75.
system:
  tau_s: 1.3333333333333333
decoder:
  N: 100
  scale: 0.1
sim:
  dt: 1.0e-4
  T: 100.0
  samples: 100001
  neurons: 0
  generator: fast
output:
  # Chaos parts the two orbits, so the error against the target is meant to be large.
  verdict: false
  tables: [lorenz]
  plots: [lorenz]
