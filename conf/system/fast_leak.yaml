# One state that decays in 20 ms, with synapses of 0.2 s: Rullán Buxó and Pillow's delay case
A: [[-50]]
B: [[1]]
tau_s: 0.2
