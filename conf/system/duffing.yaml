# A damped mass on a stiffening spring, pushed by one command
kind: duffing
alpha: 0.5
beta: 2.0
delta: 0.5
tau: 0.1
