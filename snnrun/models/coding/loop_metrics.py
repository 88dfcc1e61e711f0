"""How well a network estimated or controlled its plant, beside the ideal on the same noise."""

import math

import numpy as np

from snnrun.design.automatic import USELESS
from snnrun.design.decoders import Goal
from snnrun.models.coding.causes import resized
from snnrun.models.coding.loops import LoopNetwork
from snnrun.models.coding.verdict import ping_pong
from snnrun.models.family import Metric, Metrics, Recording
from snnrun.models.spec import Spec

METRICS = {
    "rmse_ideal": Metric("{x}", "the RMS error of the ideal Kalman filter", headline=True),
    "distance_to_ideal": Metric(
        "{x}",
        "the RMS distance from the ideal filter's estimate, or from the ideally controlled plant",
        headline=True,
    ),
    "tracking_error": Metric(
        "{x}", "the mean distance of an output from its reference", headline=True
    ),
    "tracking_error_ideal": Metric("{x}", "the same under the ideal controller", headline=True),
    "lost_at": Metric("{t}", "when the plant ran away, and the run ended"),
}
# A state that differs from the ideal's by more than this share of its size is far from it.
_FAR = 0.5
_FALLEN = 3.0


def measure(spec: Spec, network: LoopNetwork, recording: Recording) -> Metrics:
    """Return the metrics, which cover every step up to the end or to the loss of control."""
    totals, spikes = recording.totals, len(recording.arrays["spike_times"])
    time = totals["steps"] * spec.sim.dt
    rmse = math.sqrt(totals["squared_error"] / totals["steps"])
    found: Metrics = {
        "n_spikes": spikes,
        "rate": spikes / time,
        "rmse": rmse,
        "nrmse": rmse / totals["plant_rms"] if totals["plant_rms"] else None,
        "rmse_ideal": totals["ideal_error_rms"],
        "distance_to_ideal": totals["distance_rms"],
    }
    if "tracking_mean" in totals:
        found["tracking_error"] = totals["tracking_mean"]
        found["tracking_error_ideal"] = totals["ideal_tracking_mean"]
        found["lost_at"] = time if totals["steps"] < spec.sim.steps else None
    return found | network.facts


def judge(spec: Spec, network: LoopNetwork, recording: Recording, metrics: Metrics) -> list[str]:
    """Return what casts doubt on a finished run."""
    reached = np.isfinite(recording.probes["x"]).all(axis=1)
    probes = {name: values[reached] for name, values in recording.probes.items()}
    found = [_of_linearity(spec, probes)]
    if metrics.get("lost_at") is not None:
        lost = "Control was lost: the plant fell or ran away, and the run ended at time"
        found = [f"{lost} {metrics['lost_at']:g}. {found[0] or _remedy(spec, network)}"]
    else:
        found.append(_of_distance(spec, network, probes, "tracking_error" in metrics))
        if "tracking_error" not in metrics and not any(found):
            found += [_of_design(spec, network, metrics), _of_sensing(probes, metrics)]
    found.append(_of_cost(spec, metrics))
    rallies = recording.totals["ping_pong_steps"]
    if rallies > max((metrics["n_spikes"] or 0) / 20, 25):
        found.append(ping_pong(rallies, spec.sim.steps))
    return [warning for warning in found if warning]


def _of_design(spec: Spec, network: LoopNetwork, metrics: Metrics) -> str | None:
    apart, expected = metrics["distance_to_ideal"] or 0, metrics.get("rmse_predicted")
    if not expected or apart <= 2 * expected:
        return None
    return (
        f"The error (distance_to_ideal) is {apart:.3g}, not the {expected:.3g} of the design. "
        f"{_remedy(spec, network)}"
    )


def _of_sensing(probes: dict[str, np.ndarray], metrics: Metrics) -> str | None:
    """An estimate can be as good as the ideal filter's, and still be of no use."""
    share, ours = metrics["nrmse"] or 0, metrics["rmse"] or 0
    if share <= USELESS:
        return None
    said = f"The estimate is mostly error ({share:.0%} of the plant)"
    if (metrics["rmse_ideal"] or 0) < 0.8 * ours:
        return f"{said}, partly for its spikes: compare rmse with rmse_ideal."
    x, error = probes["x"], probes["x"] - probes["x_ideal"]
    late = slice(len(x) // 2, None)
    if np.sum(error[0] ** 2) > 4 * np.sum(_rms(error[late]) ** 2):
        cause = "It starts far from the plant: give task.x0, or lengthen sim.T"
    else:
        cause = "The sensors show too little: measure more in system.C, or lower the noise"
    return f"{said}, and so is the ideal filter's. {cause}."


def _of_cost(spec: Spec, metrics: Metrics) -> str | None:
    rate, expected = metrics["rate"] or 0, metrics.get("rate_predicted")
    budgeted = isinstance(spec.decoder, Goal) and spec.decoder.rate
    if not expected or metrics.get("lost_at") or rate <= (1.25 if budgeted else 2) * expected:
        return None
    remedy = "Use model=gapjunction without stresses"
    if "tracking_error" in metrics:
        remedy = "Each spike moves the input, which the estimate then has to follow: raise task.R"
    return f"The rate is {rate:.3g}, and the design expected {expected:.3g}. {remedy}."


def _rms(values: np.ndarray) -> np.ndarray:
    return np.sqrt(np.mean(values**2, axis=0))


def _of_linearity(spec: Spec, probes: dict[str, np.ndarray]) -> str | None:
    """Look at the ideal loop where there is one, so that the network is not to blame."""
    plant = spec.system
    x, u = (
        (probes["x_ideal"], probes["u_ideal"])
        if "u_ideal" in probes
        else (probes["x"], probes["u"])
    )
    if not plant.equations or not len(x):
        return None
    terms = _rms(np.abs(x) @ np.abs(plant.A).T + np.abs(u) @ np.abs(plant.B).T)
    beyond = _rms(plant.equations.at(x, u) - x @ plant.A.T - u @ plant.B.T)
    if (beyond <= _FAR / 2 * terms).all():
        return None
    farthest = x[np.abs(x).max(axis=1).argmax()]
    return (
        f"The plant went as far as {plant.equations.named(farthest)}, where it is unlike the "
        "linear part that the gains are made for, so the ideal one fails too. Keep it nearer to "
        "0, by system.x0, the drive or the noise, and start the estimate at it with task.x0."
    )


def _of_distance(
    spec: Spec, network: LoopNetwork, probes: dict[str, np.ndarray], controls: bool
) -> str | None:
    ideal = probes["x_ideal"]
    apart = _rms(probes["x" if controls else "x_hat"] - ideal)
    sizes = np.maximum(_rms(ideal), 1e-9 * _rms(ideal).max())
    if (apart <= _FAR * sizes).all():
        return None
    i = int(np.argmax(apart / np.where(sizes > 0, sizes, 1)))
    name = spec.system.equations.states[i] if spec.system.equations else f"x_{i}"
    what = "The plant is far from the ideally controlled one"
    if not controls:
        what = "The estimate is far from the ideal filter's"
    elif apart[i] > _FALLEN * sizes[i]:
        what += ", as if it fell or ran free"
    return (
        f"{what}: {name} differs by "
        f"{apart[i]:.3g}, where its RMS is {sizes[i]:.3g}. {_remedy(spec, network)}"
    )


def _remedy(spec: Spec, network: LoopNetwork) -> str:
    if network.firing.losses:
        return "Too few neurons are left for it. Lose fewer in model.losses, or start with more."
    if network.speed * spec.sim.dt > 0.5:
        return "The step is coarse beside the loop's fastest mode. Use sim.dt=auto."
    also = "" if network.firing.ideal else ", or ease the stresses in `model`"
    return f"For smaller spikes, {resized(spec, smaller=True)}{also}."
