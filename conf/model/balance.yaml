# @package _global_
# Brendel and others' network, whose random weights learn spike coding by local rules
defaults:
  - _self_
  - override /sim: balance

# Times are in seconds.
model:
  name: balance
  N: 20
  dimensions: 2
  leak: 50.0
  learning_rate: 1.0e-3
  learning_rate_input: 1.0e-4
  alpha: 0.18
  beta: 1.1111111111111112
  mu: 0.022222222222222223
  noise: 0.001
  threshold_noise: 0.01
  amplitude: 2000.0
  smoothing: 0.03
  trials: 10
