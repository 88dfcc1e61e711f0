# @package _global_
# Two soft thresholds beside the hard one, as the synaptic delay grows
defaults:
  - override /model: softthreshold

model:
  runaway: mark
sim:
  samples: 2
sweep:
  axes:
    - {key: model.rule, values: [local, population, hard]}
    - {key: model.delay, values: [0, 0.0002, 0.001, 0.002, 0.003, 0.0035, 0.0045, 0.005]}
    - {key: seed, values: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]}
output:
  tables: [delay_tolerance]
  plots: [delay_tolerance]
