# @package _global_
# A quarter of the neurons is lost three times over: a redundant population takes up their work
defaults:
  - override /model: pcf
  - override /system: damped_oscillator
  - override /decoder: ring

model:
  losses:
    - {time: 20, fraction: 0.25}
    - {time: 40, fraction: 0.25}
    - {time: 60, fraction: 0.25}
drive:
  k: 0.5
decoder:
  N: 64
  scale: 0.1
sim:
  dt: 1.0e-4
  T: 80.0
  samples: 801
  neurons: 0
sweep:
  keep: true
  axes:
    - key: model
      values: [selfcoupled, gapjunction, pcf]
      # So that a spike has the size decoder.scale in every network.
      with: {decoder.kind: [identity, ring, ring], model.readout: [direct, null, null]}
    - {key: seed, values: [0, 1, 2, 3, 4, 5, 6, 7]}
output:
  tables: [neuron_loss]
  plots: [neuron_loss]
  verdict: false  # Failing networks are the point.
