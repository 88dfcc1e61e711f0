"""The noisy PCF of `numba_noise` in two dimensions, in Brian2's C++ standalone mode.

The last line printed is JSON: the seconds of the compiled run alone, and the spike count.
"""

import json
import tempfile

import brian2 as b2
import numpy as np
from brian2 import second
from numba_noise import DT, MU, NOISE, NU, SIZE, N, T, decoder

NEURON = """
dv/dt = (first * c_0 + other * c_1 - v) / second + noise * xi / sqrt(second) : 1
first : 1 (constant)
other : 1 (constant)
c_0 = 10 * cos(pi / 4 * t / second) : 1 (shared, constant over dt)
c_1 = 10 * sin(pi / 4 * t / second) : 1 (shared, constant over dt)
"""
# Brian2 has no "highest neuron". This finds it as the threshold's own loop starts.
HIGHEST = """
bool is_highest(int i, double threshold) {
    static int best;
    if (i == 0) {
        double *v = brian::_array_cells_v;
        best = std::max_element(v, v + %d) - v;
        best = v[best] > threshold ? best : -1;
    }
    return i == best;
}
"""


@b2.implementation("cpp", HIGHEST % N, headers=["<algorithm>"])
@b2.check_units(i=1, threshold=1, result=1)
def is_highest(i: int, threshold: float) -> bool:
    """Exists in C++ alone."""
    raise NotImplementedError


def main() -> None:
    """Print the result as one line of JSON."""
    D = decoder(2)
    with tempfile.TemporaryDirectory() as folder:
        b2.set_device("cpp_standalone", directory=folder)
        b2.defaultclock.dt = DT * second
        test = f"is_highest(i, {(SIZE**2 + MU + NU) / 2}) > 0"
        cells = b2.NeuronGroup(N, NEURON, threshold=test, reset="", method="euler", name="cells")
        cells.first, cells.other = D
        synapses = b2.Synapses(cells, cells, "w : 1 (constant)", on_pre="v_post -= w")
        synapses.connect()
        synapses.w = (D.T @ D + MU * np.eye(N)).ravel()
        spikes = b2.SpikeMonitor(cells)
        names = {"noise": NOISE, "is_highest": is_highest}
        b2.Network(cells, synapses, spikes).run(T * second, namespace=names)
        answer = {"n_spikes": int(spikes.num_spikes)}
    print(json.dumps({"loop_seconds": b2.device._last_run_time, "answer": answer}))


if __name__ == "__main__":
    main()
