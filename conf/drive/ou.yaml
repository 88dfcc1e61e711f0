# Seeded Ornstein–Uhlenbeck noise of standard deviation k and correlation time tau
kind: ou
k: 2.0
tau: 10.0
