# One input that takes ten levels for 0.1 s each: the soft thresholds' demonstration
kind: steps
times: [0.01, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]
values: [6, -8, 3, 9, -5, -2, 7, -9, 1, -4]
