# @package _global_
# Error against time on stable, integrating and oscillating systems: only the PCF drifts
defaults:
  - override /model: pcf
  - override /decoder: axes

decoder:
  scale: 0.1
sim:
  dt: 1.0e-3
  T: 1000.0
  samples: 20001
  neurons: 0
sweep:
  keep: true
  axes:
    - key: system
      values: [damped_oscillator, integrator, oscillator]
      # Without a drive the stable system would come to rest.
      with: {drive.k: [0.5, 0, 0]}
    - key: model
      values: [selfcoupled, gapjunction, pcf]
      # So that a spike has the size decoder.scale in every network.
      with: {decoder.kind: [identity, axes, axes], model.readout: [direct, null, null]}
output:
  tables: [drift]
  plots: [drift]
  verdict: false  # Failing networks are the point.
