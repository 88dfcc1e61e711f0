"""One trial of Koren and others' network of E and I cells, in Brian2's C++ standalone mode.

The last line printed is JSON: the seconds of the compiled run alone, and the statistics to
compare. Weights, stimulus and noise are this script's own draws, so these agree with snnrun's in
distribution and not digit by digit. The stimulus is made beforehand, outside the timed run.
"""

import argparse
import json
import tempfile

import brian2 as b2
import numpy as np
from brian2 import ms
from scipy.signal import lfilter

N_E, N_I, DIMENSIONS = 400, 100, 3
DT, TAU, BETA, SIGMA, SIGMA_S = 0.02, 10.0, 14.0, 5.0, 2.0
KEPT = 1 - DT / TAU
CELLS = """
dv/dt = -v / tau + (f0 * s0(t) + f1 * s1(t) + f2 * s2(t)) / ms + sigma * sqrt(2 / tau) * xi : 1
f0 : 1 (constant)
f1 : 1 (constant)
f2 : 1 (constant)
theta : 1 (constant)
"""


def leaky(kicks: np.ndarray) -> np.ndarray:
    """Sum the rows of `kicks`, losing the same share in each step as a voltage does."""
    return lfilter([1], [1, -KEPT], kicks, axis=0)


def simulate(D: np.ndarray, s: np.ndarray, seed: int, folder: str):
    """Return the seconds of the loop, and each spike's step and cell."""
    b2.set_device("cpp_standalone", directory=folder)
    b2.defaultclock.dt = DT * ms
    b2.seed(seed)
    excitatory = np.arange(N_E + N_I) < N_E
    cells = b2.NeuronGroup(
        N_E + N_I, CELLS, threshold="v > theta", reset="v -= beta", method="euler"
    )
    cells.f0, cells.f1, cells.f2 = D * excitatory
    cells.theta, cells.v = (np.sum(D * D, axis=0) + BETA) / 2, "3 * randn() - 10"
    weights = np.maximum(D.T @ D, 0) * np.where(excitatory, 1, -1)
    weights[:N_E, :N_E] = 0
    receivers, senders = np.nonzero(weights.T)[::-1]
    synapses = b2.Synapses(cells, cells, "w : 1 (constant)", on_pre="v_post += w")
    synapses.connect(i=senders, j=receivers)
    synapses.w = weights[receivers, senders]
    spikes = b2.SpikeMonitor(cells)
    samples = b2.StateMonitor(cells, "v", record=range(0, N_E + N_I, 16), dt=25 * DT * ms)
    names = {f"s{i}": b2.TimedArray(s[:, i].copy(), dt=DT * ms) for i in range(DIMENSIONS)}
    names |= {"tau": TAU * ms, "sigma": SIGMA, "beta": BETA}
    b2.Network(cells, synapses, spikes, samples).run(len(s) * DT * ms, namespace=names)
    steps = np.rint(spikes.t / (DT * ms)).astype(int)
    return b2.device._last_run_time, steps, np.array(spikes.i)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--T", type=float, default=1000.0, help="ms to simulate")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()

    rng = np.random.default_rng(options.seed)
    D = rng.standard_normal((DIMENSIONS, N_E + N_I))
    D *= np.repeat([1, 3], [N_E, N_I]) / np.linalg.norm(D, axis=0)
    white = rng.standard_normal((round(options.T / DT), DIMENSIONS))
    s = leaky(SIGMA_S * np.sqrt(2 * DT / TAU) * white)
    with tempfile.TemporaryDirectory() as folder:
        seconds, steps, cells = simulate(D, s, options.seed, folder)

    answer, followed = {}, leaky(DT * s)
    for kind, own, size in (("e", cells < N_E, N_E), ("i", cells >= N_E, N_I)):
        kicks = np.zeros_like(s)
        np.add.at(kicks, steps[own], D.T[cells[own]])
        read_out = leaky(kicks)
        answer[f"rmse_{kind}"] = float(np.sqrt(np.mean((followed - read_out) ** 2)))
        answer[f"rate_{kind}"] = float(own.sum() / size / (options.T / 1000))
        followed = read_out
    print(json.dumps({"loop_seconds": seconds, "answer": answer}))


if __name__ == "__main__":
    main()
