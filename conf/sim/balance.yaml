# 2²³ steps of 1 ms: the training of Brendel and others
dt: 1.0e-3
T: 8388.608
samples: 10001
generator: fast
