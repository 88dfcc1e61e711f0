# The keys that FOLLOW and Kashyap's network share. Times are in seconds, and null suits the system.
gain: 10.0
anneal: null
autapses: true
tau_m: 0.02
refractory: 0.002
tau_s: 0.02
radius: null
command_radius: null
train_on: random
target: null
target_columns: null
command:
  steps: null
  hold: null
  pedestal: null
  period: null
  kick: null
episode: null
cue: 0.5
test: null
load: null
train: null
