"""The steps at which the state is recorded: the user's samples, and probes for the metrics."""

import functools
from typing import NamedTuple

import numpy as np

from snnrun.config.sim import Sim

_PROBES = 1024
_GOLDEN = (5**0.5 - 1) / 2


class Sampling(NamedTuple):
    """All recorded `steps`, and which of them are the `samples` and the `probes`.

    `voltage_rows` numbers the samples, and has -1 for the other steps.
    """

    steps: np.ndarray
    samples: np.ndarray
    probes: np.ndarray
    voltage_rows: np.ndarray


@functools.lru_cache(maxsize=4)
def plan_sampling(sim: Sim) -> Sampling:
    """Put a probe in each equal stretch of the run, at a place that no rhythm can follow."""
    count = min(_PROBES, sim.steps)
    k = np.arange(count)
    probes = 1 + ((k + k * k * _GOLDEN % 1) * (sim.steps / count)).astype(np.int64)
    samples = sim.sample_steps()
    steps = np.sort(np.concatenate([samples, probes]), kind="stable")
    steps = steps[np.append(True, steps[1:] > steps[:-1])]
    rows, places = np.full(len(steps), -1), steps.searchsorted(samples)
    rows[places] = np.arange(len(samples))
    return Sampling(steps, places, steps.searchsorted(probes), rows)
