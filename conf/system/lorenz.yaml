# The chaotic Lorenz system, centred on the origin
kind: lorenz
sigma: 10.0
rho: 28.0
beta: 2.6666666666666665
