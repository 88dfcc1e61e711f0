# A pole upright on a cart, pushed by a force and measured by the cart's position alone
kind: equations
states: [p, v, phi, omega]
inputs: [u]
params: {m: 1.0, M: 5.0, L: 2.0, g: 10.0, b: 1.0}
equations:
  - v
  - (u - b*v - m*L*omega^2*sin(phi) + m*g*sin(phi)*cos(phi))/(M + m*sin(phi)^2)
  - omega
  - (g*sin(phi) + cos(phi)*(u - b*v - m*L*omega^2*sin(phi) + m*g*sin(phi)*cos(phi))/(M + m*sin(phi)^2))/L
C: [[1, 0, 0, 0]]
x0: [5, 0, 0, 0]
