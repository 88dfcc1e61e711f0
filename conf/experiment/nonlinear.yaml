# @package _global_
# Van der Pol's oscillator: error against the size of a spike, with and without the Jacobian
defaults:
  - override /model: pcf
  - override /system: vanderpol
  - override /drive: none
  - override /decoder: axes
  - override /sim: standard

system:
  tau: 1.0
sim:
  generator: fast
sweep:
  keep: true
  axes:
    - key: model
      values: [selfcoupled, gapjunction, pcf]
      # So that a spike has the size decoder.scale in every network.
      with: {decoder.kind: [identity, axes, axes], model.readout: [direct, null, null]}
    - {key: decoder.scale, values: [0.1, 0.03, 0.01]}
output:
  tables: [nonlinear]
  plots: [nonlinear]
