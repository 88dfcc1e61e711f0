"""The metrics of a run with STDP."""

import numpy as np

from snnrun.models.family import Metric, Metrics, Recording
from snnrun.models.spec import Spec
from snnrun.models.stdp.network import StdpNetwork

# A weight within this share of the range from a bound, or past it, counts as being at it.
MARGIN = 0.1
EDGES = np.linspace(0, 1, 41)
METRICS = {
    "rate_late": Metric("spikes per {t}", "the rate in the last fifth of the run"),
    "weight_mean": Metric("g_max", "the mean final weight", headline=True),
    "weight_sd": Metric("g_max", "the standard deviation of the final weights"),
    "share_low": Metric("", "the share of weights that end at the lower bound", headline=True),
    "share_high": Metric("", "the share of weights that end at the upper bound", headline=True),
}


def measure(spec: Spec, network: StdpNetwork, recording: Recording) -> Metrics:
    """Return the rates in Hz, and the final weights' statistics in units of their upper bound."""
    sim, weights, times = spec.sim, recording.arrays["weights"], recording.arrays["spike_times"]
    w_min = network.rule.w_min
    margin = MARGIN * (1 - w_min)
    late_steps = max(sim.steps // 5, 1)
    late_spikes = int(np.count_nonzero(times > (sim.steps - late_steps) * sim.dt))
    return {
        "n_spikes": len(times),
        "rate": len(times) / sim.duration,
        "rmse": None,
        "rate_late": late_spikes / (late_steps * sim.dt),
        "share_low": float(np.mean(weights < w_min + margin)),
        "share_high": float(np.mean(weights > 1 - margin)),
        "weight_mean": float(weights.mean()),
        "weight_sd": float(weights.std()),
    }


def weight_shares(weights: np.ndarray) -> np.ndarray:
    """Return the share of weights between each two `EDGES`. The outer two are open-ended."""
    return np.histogram(np.clip(weights, 0, 1), EDGES)[0] / len(weights)
