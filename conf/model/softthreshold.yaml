# @package _global_
# Rullán Buxó and Pillow's soft thresholds: neurons fire at random, and so survive a delay
defaults:
  - _self_
  - override /system: fast_leak
  - override /drive: blocks
  - override /sim: second

# Times are in seconds, and rates in Hz.
model:
  name: softthreshold
  rule: local
  delay: 0.001
  N: 200
  weight: 0.02
  spread: null
  alpha: 800.0
  max_rate: 100.0
  min_rate: 0.0
  window: 0.0025
  runaway: fail
