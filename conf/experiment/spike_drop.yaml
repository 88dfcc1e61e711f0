# @package _global_
# Read-out gain and error against the probability of transmission, beside theory
defaults:
  - override /model: gapjunction
  - override /system: leaky_axis
  - override /drive: constant
  - override /decoder: ring

decoder:
  N: 8
  scale: 0.1
sim:
  dt: 1.0e-3
  T: 50.0
  samples: 1001
  neurons: 0
sweep:
  keep: true
  axes:
    # With A = −I the PCF is the gap-junction network. The last has no opposite neurons.
    - name: network
      values: [selfcoupled, gapjunction, gapjunction_unopposed]
      with:
        model: [selfcoupled, gapjunction, gapjunction]
        model.readout: [direct, null, null]
        decoder.kind: [identity, ring, identity]
    # Compensation sets off a ping-pong that only the refractory period bounds.
    - {key: model.compensate, values: [false, true], with: {model.refractory: [0, 0.02]}}
    - {key: model.p_transmit, values: [0.2, 0.5, 0.8, 0.95, 1.0]}
    - {key: seed, values: [0, 1, 2, 3, 4, 5]}
output:
  tables: [spike_drop]
  plots: [spike_drop]
  verdict: false  # Failing networks are the point.
