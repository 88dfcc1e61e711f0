# @package _global_
# The loss against the number of excitatory cells for each inhibitory one
defaults:
  - override /model: ei

# The authors' stored sweep is matched at these values, and not at the model's defaults.
model:
  beta: 5.99
  sigma: 5.51
sim:
  samples: 2
sweep:
  axes:
    - name: ratio
      values: [1, 2, 3, 4, 5, 6, 8]
      with: {model.N_I: [400, 200, 133, 100, 80, 67, 50]}
    - {key: seed, values: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]}
output:
  tables: [ei_ratio]
  plots: [ei_ratio]
