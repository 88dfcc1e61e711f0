# Lorenz's equations as he wrote them, from a point on the attractor
kind: equations
states: [x, y, z]
inputs: []
params: {sigma: 10.0, rho: 28.0, beta: 2.6666666666666665}
equations: [sigma*(y - x), x*(rho - z) - y, x*y - beta*z]
x0: [-11.4006, -14.0199, 27.4993]
