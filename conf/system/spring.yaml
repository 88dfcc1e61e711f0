# A mass of 3 on a spring of 5 with a damping of 0.5, pushed by a force and measured by its position
kind: equations
states: [position, velocity]
inputs: [force]
params: {m: 3.0, k: 5.0, c: 0.5}
equations: [velocity, (force - k*position - c*velocity)/m]
C: [[1, 0]]
x0: [5, 0]
