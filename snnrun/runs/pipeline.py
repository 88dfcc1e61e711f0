"""One simulation, from its config to its metrics."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from snnrun.config.sweeps import Point
from snnrun.engines.families import family_of
from snnrun.errors import InputError
from snnrun.models.choices import decided
from snnrun.models.family import Blueprint, Monitor
from snnrun.models.registry import Model, file_keys, find_model
from snnrun.models.spec import Spec, read_spec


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


def check(config: Mapping[str, Any]) -> tuple[Spec, Model]:
    """Check all that can be checked without building the network."""
    spec = read_spec(decided(config), file_keys())
    model = find_model(spec.model)
    model.read_options(spec)
    return spec, model


def check_any(points: Iterable[Point]) -> tuple[Spec, Model]:
    """Check points until one passes. One bad point fails alone, but all are bad input."""
    refusal = None
    for point in points:
        try:
            return check(point.config)
        except InputError as error:
            refusal = refusal or error
    raise refusal or InputError("sweep", "has no points. Give it some.")


def simulate_network(spec: Spec, network: Blueprint, monitor: Monitor) -> Result:
    """Simulate and measure a network that was built from `spec`."""
    family = family_of(network)
    recording = family.simulate(network, spec.sim, spec.limits, monitor)
    metrics = {
        name: None if value is None or not math.isfinite(value) else _plain(value)
        for name, value in family.measure(spec, network, recording).items()
    }
    return Result(
        metrics,
        recording.arrays,
        recording.engine,
        recording.seconds,
        recording.setup_seconds,
        [*spec.notes.warnings, *family.judge(spec, network, recording, metrics)],
        list(spec.notes.inputs),
    )


def simulate_config(config: Mapping[str, Any], monitor: Monitor) -> Result:
    """Check, build, simulate and measure."""
    spec = read_spec(decided(config), file_keys())
    return simulate_network(spec, find_model(spec.model).build(spec), monitor)


def _plain(value: float) -> float:
    return value.item() if isinstance(value, np.generic) else value
