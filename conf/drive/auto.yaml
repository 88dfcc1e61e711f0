# Noise on every input, in a band that suits the system
kind: noise
k: 1.0
cutoff: auto
