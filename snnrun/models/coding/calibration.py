"""Size the spikes by running the network, where a design can only guess what they will do."""

import logging
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from snnrun.design.decoders import Goal
from snnrun.errors import InputError, RunError
from snnrun.models.coding.loop_metrics import BAND
from snnrun.models.coding.network import LinearNetwork
from snnrun.models.family import Metrics, Monitor, family_of
from snnrun.models.spec import Spec
from snnrun.problems.set_points import RIPPLE

# The share of the goal to aim for, and those at which to stop.
_AIM, _LOW, _HIGH = 0.92, 0.85, 0.97
_TRIES = 8
# Past this error, the spikes are as large as what they code.
_COARSEST = 0.4
# Trials of so many steps take seconds in all.
_LONG = 1_000_000


def achieved(goal: Goal, metrics: Metrics) -> float:
    """Return the error of a run that ``decoder.nrmse`` limits."""
    if metrics.get("lost_at") is not None:
        return math.inf
    if "nrmse_to_ideal" in metrics:
        return metrics["nrmse_to_ideal"] or 0.0
    if "nrmse_tracked" not in metrics:
        return metrics.get(goal.metric) or metrics["nrmse"] or 0.0
    # Where the ideal loop comes to rest at its set-point, so should the network's.
    late = 0.0
    if metrics["settling_time_ideal"] is not None:
        late = (metrics["ripple"] or 0) / RIPPLE
    elif abs(ideal := metrics["steady_error_ideal"] or 1) < BAND:
        late = 2 * abs((metrics["steady_error"] or 0) - ideal)
    return max(metrics["nrmse"] or 0, metrics["nrmse_tracked"] or 0, late)


@dataclass(frozen=True)
class _Trial:
    """A network that was `asked` for one goal, and its `load`: the share of the true one used."""

    asked: float
    network: LinearNetwork
    metrics: Metrics
    load: float
    price: float

    @property
    def rank(self) -> tuple[float, float]:
        """Of two that meet the goal, or miss it about equally, the cheaper comes first."""
        miss = 0 if self.load <= _HIGH else math.ceil(math.log(min(self.load, 1e9), 1.2)) + 1
        return miss, self.price


def calibrated(spec: Spec, build: Callable[[Spec], LinearNetwork]) -> LinearNetwork:
    """Return the network that met the spec's goal most cheaply in a trial, or came nearest to it.

    Each trial hands `build` another goal, moved by the last one's miss. The network's predictions
    are what its trial gave.
    """
    goal, planned = spec.decoder, spec.designed_for
    assert isinstance(goal, Goal)

    # A step that is finer than the design needs only costs time, and must not change the design.
    draft = build(planned)
    exact = not (draft.needs_every_step or draft.firing.private)
    if exact and (dt := draft.suited_step(planned)) > planned.sim.dt:
        planned = replace(planned, sim=replace(planned.sim, dt=dt))

    if (steps := planned.sim.steps) >= _LONG:
        logging.getLogger("snnrun").info(f"Sizing the spikes by trial runs of {steps:,} steps.")

    def asking(spec: Spec, value: float) -> Spec:
        changed = replace(goal, rate=value) if goal.rate else replace(goal, nrmse=value)
        return replace(spec, decoder=changed)

    def attempt(asked: float) -> _Trial:
        network = build(own := asking(planned, asked))
        family = family_of(network)
        metrics = family.measure(
            own, network, family.simulate(network, own.sim, own.limits, Monitor())
        )
        rate, error = metrics["rate"] or 0, achieved(goal, metrics)
        load, price = (rate / goal.rate, error) if goal.rate else (error / goal.nrmse, rate)
        return _Trial(asked, network, metrics, load, price)

    best = _search(attempt, goal.rate or goal.nrmse, math.inf if goal.rate else _COARSEST)
    # Large spikes shake a plant, and putting that right can take more of them than small ones.
    with suppress(InputError, RunError):
        while spec.problem.provisional and not (goal.rate or best.rank[0]):
            if (finer := attempt(best.asked / 2)).rank >= best.rank:
                break
            best = finer

    network, metrics = (
        best.network if planned is spec else build(asking(spec, best.asked)),
        best.metrics,
    )
    error, rate = min(achieved(goal, metrics), 1.0), metrics["rate"] or 0
    held = spec.problem.provisional and metrics["lost_at"] is None
    facts = {
        "nrmse_predicted": (metrics["nrmse"] or 0) if held else error,
        "rmse_predicted": metrics["distance_to_ideal" if "nrmse_to_ideal" in metrics else "rmse"]
        or 0,
        "rate_predicted": rate,
    }
    promised = error if goal.rate else min(error, goal.nrmse)
    made = network.design and replace(network.design, nrmse=promised, rate=rate)
    return replace(network, design=made, facts=network.facts | facts)


def _search(attempt: Callable[[float], _Trial], asked: float, most: float) -> _Trial:
    tried: list[_Trial] = []
    low, high, idle = 0.0, math.inf, 0
    for _ in range(_TRIES):
        try:
            load = (trial := attempt(asked)).load
        except (InputError, RunError):
            if not tried:
                raise
            break
        # Where far smaller spikes are no better, the cause lies elsewhere.
        if tried and not low and asked < tried[-1].asked / 2:
            idle += load > 0.7 * tried[-1].load
        tried.append(trial)
        low, high = (asked, high) if load <= _HIGH else (low, asked)
        if _LOW <= load <= _HIGH or low >= most or idle > 1 or high < 1.05 * low:
            break
        asked *= min(max(_AIM / (load or 1e-9), 0.1), 10)
        asked = min(asked if low < asked < high else math.sqrt(low * high), most)
        # A loop magnifies rounding, which must not pass from one trial to the next.
        asked = float(f"{asked:.3g}")
    return min(tried, key=lambda trial: trial.rank)
