# 1,000 ms in steps of 0.02 ms: one trial of Koren and others
dt: 0.02
T: 1000.0
neurons: 32
generator: fast
