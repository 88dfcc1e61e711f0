# @package _global_
# Whether the spike costs μ and ν can only raise the error, and the spikes that they save
defaults:
  - override /model: gapjunction
  - override /system: damped_oscillator
  - override /drive: noise
  - override /decoder: ring

drive:
  k: 1.0
decoder:
  scale: 0.1
sim:
  dt: 1.0e-3
  T: 20.0
  samples: 2
sweep:
  axes:
    # A ring of 4 is the self-coupled network's decoder. The refractory period bounds ping-pong.
    - name: network
      values: [orthogonal, ring, ring with a delay]
      with:
        decoder.N: [4, 16, 16]
        model.delay: [0, 0, 0.01]
        model.refractory: [0, 0, 0.01]
    - name: cost
      values: [none, mu 0.00003, mu 0.0001, mu 0.0003, mu 0.001, mu 0.003, mu 0.01,
               nu 0.0003, nu 0.001, nu 0.003, nu 0.01, nu 0.03, nu 0.1]
      with:
        model.mu: [0, 3.0e-5, 1.0e-4, 3.0e-4, 1.0e-3, 3.0e-3, 0.01, 0, 0, 0, 0, 0, 0]
        model.nu: [0, 0, 0, 0, 0, 0, 0, 3.0e-4, 1.0e-3, 3.0e-3, 0.01, 0.03, 0.1]
    - {key: seed, values: [0, 1, 2, 3, 4, 5]}
output:
  tables: [costs]
  plots: [costs]
