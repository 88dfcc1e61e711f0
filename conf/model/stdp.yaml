# @package _global_
# Song, Miller and Abbott's neuron, whose Poisson inputs compete through STDP
defaults:
  - _self_
  - override /sim: stdp

# Times are in seconds, rates in Hz, potentials in mV, and weights in units of g_max.
model:
  name: stdp
  trace: cumulative
  dependence: clip
  w_min: 0.0
  mu: 1.0
  mu_minus: null
  learning_rate: 0.01
  asymmetry: 1.05
  tau_plus: 0.02
  tau_minus: 0.02

  protocol: poisson
  inputs: 1000
  input_rate: 15.0
  initial_weight: null

  g_max: 0.01
  tau_m: 0.01
  tau_g: 0.005
  v_rest: -74.0
  v_threshold: -54.0
  v_reset: -60.0
  v_synapse: 0.0
