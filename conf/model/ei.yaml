# @package _global_
# Koren and others' network of excitatory and inhibitory cells, which obeys Dale's law
defaults:
  - _self_
  - override /drive: ou
  - override /sim: ei

# Times are in ms.
model:
  name: ei
  N_E: 400
  N_I: 100
  dimensions: null
  weight_E: 1.0
  weight_I: 3.0
  beta: 14.0
  sigma: 5.0
  tau: 10.0
  tau_r: null
