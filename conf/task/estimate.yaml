# The network is the Kalman filter of a noisy plant, and the drive is the plant's known input
kind: estimate
sensor: white
x0: null
