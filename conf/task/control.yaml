# The network estimates and steers a noisy plant, and the drive is the reference
kind: control
sensor: white
x0: null
Q: 1.0
R: 1.0
