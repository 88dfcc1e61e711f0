"""Turn what the kernel recorded into a run's arrays and totals."""

import math

import numpy as np

from snnrun.config.sim import Sim
from snnrun.engines.linear.formulas import TRANSIENT_SPIKES
from snnrun.engines.linear.modes import ERROR, READOUT, SEEN
from snnrun.engines.linear.state import Tape
from snnrun.engines.linear.traces import filtered
from snnrun.models.coding.network import LinearNetwork


def arrays_of(
    network: LinearNetwork, sim: Sim, sample_steps: np.ndarray, tape: Tape
) -> dict[str, np.ndarray]:
    """Return the contents of ``run.npz``, in the coordinates of the user's system."""
    U, d = network.basis, len(network.A)
    w, x_hat, e = (tape.states[:, part * d : (part + 1) * d] for part in (SEEN, READOUT, ERROR))

    def unrotated(rows: np.ndarray) -> np.ndarray:
        return rows if U is None else rows @ U.T

    arrays = {
        "t": sample_steps * sim.dt,
        "x": unrotated(x_hat + e),
        "x_hat": unrotated(x_hat),
        "squared_error": tape.error_sums * sim.dt,
        "v": tape.voltages,
        "v_neurons": tape.neurons,
        "spike_times": tape.spike_steps * sim.dt,
        "spike_neurons": tape.spike_neurons,
        "decoder": unrotated(network.D.T).T,
    }
    if network.shares is None:
        arrays["e_seen"] = unrotated(w)
    if network.record_traces:
        train = (tape.spike_steps, tape.spike_neurons, network.r0)
        for name, tau in (("r", network.tau), ("f", network.tau_history or network.tau)):
            arrays[name] = filtered(*train, sample_steps, tape.neurons, sim.dt / tau)
    return arrays | network.attachments


def totals_of(sim: Sim, clock: np.void, tape: Tape) -> dict[str, float]:
    """Return the sums from which the metrics follow."""
    intervals = int(clock["intervals"])
    steady = tape.spike_steps[TRANSIENT_SPIKES:]
    return {
        "squared_error": float(tape.error_sums[-1]),
        "steady_intervals": max(len(steady) - 1, 0),
        "steady_time": float(steady[-1] - steady[0]) * sim.dt if len(steady) else 0.0,
        "interval_mean": float(clock["interval_mean"]) if intervals else math.nan,
        "interval_variance": float(clock["interval_spread"]) / intervals if intervals else math.nan,
    }
