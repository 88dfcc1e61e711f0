# @package _global_
# The box that holds the error: intact, with neurons lost and with noise, and over redundancy
defaults:
  - override /model: pcf
  - override /drive: wander

# In five dimensions, and in a plane. The target follows the drive within τ_s = 10 ms.
vars:
  A5: [[-100, 0, 0, 0, 0], [0, -100, 0, 0, 0], [0, 0, -100, 0, 0], [0, 0, 0, -100, 0],
       [0, 0, 0, 0, -100]]
  B5: [[100, 0, 0, 0, 0], [0, 100, 0, 0, 0], [0, 0, 100, 0, 0], [0, 0, 0, 100, 0],
       [0, 0, 0, 0, 100]]
  space: {kind: linear, A: "${vars.A5}", B: "${vars.B5}", tau_s: 0.01}
  plane: {kind: linear, A: [[-100, 0], [0, -100]], B: [[100, 0], [0, 100]], x0: [3, 0], tau_s: 0.01}
  circle: {kind: rotating, k: 3.0, omega: 15.7}
system:
  tau_s: 0.01
# Every threshold is (1 + μ + ν)/2 = 0.55.
model:
  mu: 0.014
  nu: 0.086
sim:
  dt: 1.0e-4
  generator: fast
sweep:
  keep: true
  axes:
    - name: case
      values: [intact, neurons lost, noise, ρ 10, ρ 22, ρ 50, ρ 50 noise 0.1, ρ 50 noise 0.2,
               ρ 50 noise 0.3]
      with:
        system: ["${vars.plane}", "${vars.plane}", "${vars.plane}", "${vars.space}", "${vars.space}",
                 "${vars.space}", "${vars.space}", "${vars.space}", "${vars.space}"]
        drive: ["${vars.circle}", "${vars.circle}", "${vars.circle}", "${drive}", "${drive}",
                "${drive}", "${drive}", "${drive}", "${drive}"]
        decoder.kind: [ring, ring, ring, random, random, random, random, random, random]
        decoder.N: [12, 12, 12, 50, 110, 250, 250, 250, 250]
        model.noise: [0, 0, 0.15, 0.05, 0.05, 0.05, 0.1, 0.2, 0.3]
        model.refractory: [0, 0, 0.002, 0.002, 0.002, 0.002, 0.002, 0.002, 0.002]
        model.losses: [[], [{time: 0, neurons: [1, 2, 3]}], [], [], [], [], [], [], []]
        sim.T: [0.4, 0.4, 0.4, 5.4, 5.4, 5.4, 5.4, 5.4, 5.4]
        sim.samples: [2001, 2001, 2001, 1081, 1081, 1081, 1081, 1081, 1081]
        sim.neurons: [0, 0, 12, 0, 0, 0, 0, 0, 0]
    - {key: seed, values: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]}
output:
  tables: [bounding_box]
  plots: [bounding_box, box_redundancy]
