"""The metrics of a learning network's run."""

import math

from snnrun.analysis.oscillations import oscillation
from snnrun.models.family import Metric, Metrics, Recording
from snnrun.models.learners.network import LearningNetwork
from snnrun.models.spec import Spec

METRICS = {
    "nrmse_open_loop": Metric("", "the test's relative error, without feedback", headline=True),
    "nrmse_closed_loop": Metric("", "the relative error as training ends", headline=True),
    "nrmse_untrained": Metric("", "the test's relative error before training", headline=True),
    "nrmse_feedback_only": Metric("", "the same before training, but with feedback"),
    "rate_per_neuron": Metric("spikes per {t}", "the mean rate of one neuron"),
    "period": Metric("{t}", "the period of the prediction's first dimension"),
    "period_target": Metric("{t}", "the target's period"),
    "amplitude": Metric("{x}", "the amplitude of the prediction's first dimension"),
    "amplitude_target": Metric("{x}", "the target's amplitude"),
}


def measure(spec: Spec, network: LearningNetwork, recording: Recording) -> Metrics:
    """Return the metrics. All but the closed-loop error come from every step of the test."""
    totals, arrays, dt = recording.totals, recording.arrays, spec.sim.dt
    steps = len(arrays["test_t"])
    rate = totals["spikes"] / (steps * dt)

    def nrmse(error: str, target: str = "test_target") -> float | None:
        return math.sqrt(totals[error] / totals[target]) if totals[target] else None

    # A trace that has died down to noise would otherwise seem to oscillate very fast.
    swing = arrays["test_x"][:, 0].std()
    period, amplitude = oscillation(arrays["test_x_hat"][:, 0], dt, swing)
    period_target, amplitude_target = oscillation(arrays["test_x"][:, 0], dt, swing)
    return {
        "n_spikes": totals["spikes"],
        "rate": rate,
        "rmse": math.sqrt(totals["squared_error"] / steps),
        "nrmse_open_loop": nrmse("open_loop_error"),
        "nrmse_untrained": nrmse("untrained_error"),
        "nrmse_closed_loop": nrmse("closed_loop_error", "closed_loop_target"),
        "nrmse_feedback_only": nrmse("feedback_only_error"),
        "rate_per_neuron": rate / (len(network.weights.command_bias) + len(network.weights.bias)),
        "period": period,
        "period_target": period_target,
        "amplitude": amplitude,
        "amplitude_target": amplitude_target,
    }
