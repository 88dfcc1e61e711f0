# Run this with: snnrun --config-dir THIS_FOLDER
# Anything can be changed on the command line too, as in `model=pcf sim.T=50`.
# `snnrun list` shows the presets, and `--cfg job` shows every key.
defaults:
  - base
  - _self_
  - override system: my_plant    # system/my_plant.yaml, beside this file
  - override drive: my_input     # drive/my_input.yaml
  - override decoder: auto       # designed for both; for your own D: decoder=matrix decoder.D=D.csv
  - override sim: auto           # a step that suits the firing rates

seed: 0

# Keys set here win over every preset:
# decoder:
#   nrmse: 0.01   # the error to meet, as a share of each state's size
# sim:
#   T: 50         # the duration
