# One second in steps of 0.1 ms, for the soft thresholds
dt: 1.0e-4
T: 1.0
generator: fast
