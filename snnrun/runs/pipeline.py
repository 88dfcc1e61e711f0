"""One simulation, from its config to its metrics."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from snnrun.config.sweeps import Point
from snnrun.engines.families import family_of
from snnrun.errors import InputError, RunError
from snnrun.models.family import Monitor
from snnrun.models.plan import Plan, plan
from snnrun.models.scoring import score

# glibc hands freed memory back to the system, from which each point would fetch it again page by
# page. It keeps blocks up to the largest size that it has seen freed, so let it see this one.
np.empty(16 << 20, np.uint8)


@dataclass(frozen=True)
class Result:
    """What one simulation gave.

    Attributes
    ----------
    metrics
        As in ``summary.json``, with None for a metric that does not exist for this run.
    arrays
        As in ``run.npz``.
    engine
        ``"step"``, ``"leap"`` or ``"clocked"``.
    simulate_seconds, setup_seconds
        Time in the engine's loop, and on its matrices and results. Compiling is in neither.
    warnings
        Anything that casts doubt on the result.
    inputs
        A line for each file, on what was read from it.
    """

    metrics: dict[str, float | None]
    arrays: dict[str, np.ndarray]
    engine: str
    simulate_seconds: float
    setup_seconds: float
    warnings: list[str]
    inputs: list[str] = field(default_factory=list)


def first_plan(points: Iterable[Point]) -> Plan:
    """Plan points until one passes. One bad point fails alone, but if all do, so does the run."""
    refusal: Exception | None = None
    for point in points:
        try:
            return plan(point.config)
        except (InputError, RunError) as error:
            refusal = refusal or error
    raise refusal or InputError("sweep", "has no points. Give it some.")


def simulate_plan(planned: Plan, monitor: Monitor) -> Result:
    """Simulate, measure and judge a plan's network."""
    spec, network = planned.spec, planned.network
    family = family_of(network)
    recording = family.simulate(network, spec.sim, spec.limits, monitor)
    arrays = recording.arrays
    arrays = spec.problem.results(arrays) if planned.model.takes_tasks else arrays
    scores, doubts = score(spec, arrays)
    metrics = {
        name: None if value is None or not math.isfinite(value) else _plain(value)
        for name, value in (family.measure(spec, network, recording) | scores).items()
    }
    return Result(
        metrics,
        arrays,
        recording.engine,
        recording.seconds,
        recording.setup_seconds,
        [*spec.notes.warnings, *family.judge(spec, network, recording, metrics), *doubts],
        list(spec.notes.inputs),
    )


def simulate_config(config: Mapping[str, Any], monitor: Monitor) -> Result:
    """Check, build, simulate and measure."""
    return simulate_plan(plan(config), monitor)


def _plain(value: float) -> float:
    return value.item() if isinstance(value, np.generic) else value
