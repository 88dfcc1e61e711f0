model:
  name: gapjunction
  mu: 0.002
  nu: 0.0
  p_transmit: 1.0
  compensate: false
  noise: 0.02
  refractory: 0.0
  delay: 0.0
  losses: []
  spike_cap: null
  spike_rule: greedy
system:
  kind: linear
  A:
  - [-0.2, -1]
  - [1, -0.2]
  B:
  - [1, 0]
  - [0, 1]
  x0: [1, 0.5]
  tau_s: null
drive:
  k: 2
  kind: noise
  cutoff: 0.5
decoder:
  scale: 0.2
  kind: ring
  N: 12
  radii: null
sim:
  dt: 0.001
  T: 5
  engine: auto
  samples: 21
  neurons: 256
seed: 3
sweep:
  axes:
  - name: model
    values: [selfcoupled, gapjunction, pcf]
    with:
      model:
      - name: selfcoupled
        readout: inverse
        mu: 0.002
        nu: 0.0
        p_transmit: 1.0
        compensate: false
        noise: 0.02
        refractory: 0.0
        delay: 0.0
        losses: []
        spike_cap: null
        spike_rule: greedy
      - name: gapjunction
        mu: 0.002
        nu: 0.0
        p_transmit: 1.0
        compensate: false
        noise: 0.02
        refractory: 0.0
        delay: 0.0
        losses: []
        spike_cap: null
        spike_rule: greedy
      - name: pcf
        leak: 1.0
        mu: 0.002
        nu: 0.0
        p_transmit: 1.0
        compensate: false
        noise: 0.02
        refractory: 0.0
        delay: 0.0
        losses: []
        spike_cap: null
        spike_rule: greedy
  - name: stress
    values: [alone, all]
    with:
      model.p_transmit: [1, 0.8]
      model.delay: [0, 0.003]
      model.refractory: [0, 0.01]
  workers: null
  keep: true
  shards: 1
  shard: 0
output:
  figures: false
  plots: null
  tables: []
  title: ''
limits:
  file_megabytes: 256
  dimensions: 2000
  neurons: 5000000
  samples: 5000000
  values: 200000000
  spikes: 20000000
  spikes_per_step: null
  points: 100000
