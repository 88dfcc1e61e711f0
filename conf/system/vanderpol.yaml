# The van der Pol oscillator, with a period near 1 s
kind: vanderpol
mu: 2.0
tau: 0.125
