# Designed for your system and drive, to meet the error decoder.nrmse with the fewest spikes
kind: auto
nrmse: 0.02
rate: null
error: states
seed: null
