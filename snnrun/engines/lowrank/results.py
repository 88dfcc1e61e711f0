"""Turn what the kernel recorded into a run's arrays and totals."""

import math

import numpy as np

from snnrun.config.sim import Sim
from snnrun.engines.lowrank.modes import ERROR, READOUT, SEEN, lead_of
from snnrun.engines.lowrank.sampling import plan_sampling
from snnrun.engines.lowrank.state import TRANSIENT_SPIKES, Tape
from snnrun.engines.lowrank.traces import filtered
from snnrun.models.coding.network import LinearNetwork


def results_of(
    network: LinearNetwork, sim: Sim, tape: Tape
) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """Return the contents of ``run.npz`` and the probes, in the coordinates of the system."""
    T, d, sampling = network.basis, len(network.A), plan_sampling(sim)
    lead = lead_of(network)
    own = np.ascontiguousarray(tape.states[:, lead : lead + 3 * d])

    def states(rows: np.ndarray) -> dict[str, np.ndarray]:
        flat = own.take(rows, axis=0).reshape(-1, d)
        parts = (flat if T is None else flat.dot(T.T)).reshape(-1, 3, d)
        # Taking whole rows is several times quicker than copying a strided view.
        w, x_hat, e = (parts.take(part, axis=1) for part in (SEEN, READOUT, ERROR))
        found = {"t": sampling.steps[rows] * sim.dt, "x": x_hat + e, "x_hat": x_hat}
        return found if network.shares is not None else found | {"e_seen": w}

    sample_steps = sampling.steps[sampling.samples]
    arrays = states(sampling.samples) | {
        "squared_error": tape.error_sums[sampling.samples] * sim.dt,
        "v": tape.voltages,
        "v_neurons": tape.neurons,
        "spike_times": tape.spike_steps * sim.dt,
        "spike_neurons": tape.spike_neurons,
        "decoder": network.decoder,
    }
    if network.record_traces:
        train = (tape.spike_steps, tape.spike_neurons, network.r0)
        for name, tau in (("r", network.tau), ("f", network.tau_history or network.tau)):
            arrays[name] = filtered(*train, sample_steps, tape.neurons, sim.dt / tau)
    return arrays | network.attachments, states(sampling.probes)


def totals_of(sim: Sim, clock: np.void, tape: Tape) -> dict[str, float]:
    """Return the sums from which the metrics follow."""
    intervals = int(clock["intervals"])
    steady = tape.spike_steps[TRANSIENT_SPIKES:]
    return {
        "squared_error": float(tape.error_sums[-1]),
        "capped_steps": int(clock["capped"]),
        "crowded_spikes": int(clock["crowded"]),
        "ping_pong_steps": int(clock["ping_pong"]),
        "steady_intervals": max(len(steady) - 1, 0),
        "steady_time": float(steady[-1] - steady[0]) * sim.dt if len(steady) else 0.0,
        "interval_mean": float(clock["interval_mean"]) if intervals else math.nan,
        "interval_variance": float(clock["interval_spread"]) / intervals if intervals else math.nan,
    }
