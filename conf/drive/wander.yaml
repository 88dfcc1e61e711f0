# A ramp to a random point, and then a slow drift about it
kind: wander
spread: 3.0
ramp: 0.4
reach: 0.5
window: 1.0
