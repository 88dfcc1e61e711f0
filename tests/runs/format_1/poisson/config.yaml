model:
  name: poisson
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
  k: 1.0
  kind: steps
  times: [0.3003, 1.5, 3]
  values:
  - [5, 0]
  - [-5, 3]
  - [0, -4]
decoder:
  scale: 0.2
  kind: random
  N: null
  per_dimension: 16
sim:
  dt: 0.001
  T: 5
  engine: auto
  samples: 21
  neurons: 256
seed: 3
sweep:
  axes: []
  workers: null
  keep: false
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
