# Your own equations, linear or not: system.states, inputs, params and equations
kind: equations
states: null
inputs: []
params: null
equations: null
