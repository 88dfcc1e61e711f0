"""Round the candidates, run their integers, and keep what those runs show to meet the goal."""

import functools
import logging
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from snnrun.chip.benches import Bench
from snnrun.chip.candidates import Candidate, candidates, exact
from snnrun.chip.hardware import WIDEST, Hardware
from snnrun.chip.neurons import parts
from snnrun.chip.rounding import Core, rounded

_FEWEST_TICKS = 2000
# The share of the goal that a tick's own error may take.
_SAMPLING = 0.35
# The most spikes that an axis should need in a tick, as a share of its cap.
_GRADED_LOAD, _BINARY_LOAD, _LIF_LOADS = 0.5, 0.9, (0.2, 0.1, 0.05, 0.025)
# A graded axis may need this much of its cap at its peak, and fall behind for that tick.
_OVERLOAD = 1.1
# The least share of their size that each further try leaves the spikes.
_STEPS = (0.95, 0.95, 0.9, 0.9, 0.9, 0.8, 0.8, 0.8, 0.7, 0.7, 0.7, 0.5, 0.5, 0.5)
# Multiplications to spend on one search, past which fewer candidates are rounded.
_EFFORT = 2e9
# With so many in one run, a search takes seconds.
_SLOW = 1e7


@dataclass(frozen=True)
class Attempt:
    """An integer network, with the error and the spikes of its run on the bench.

    `worst` is its largest error by the strict measure, there and on the bench's variants.
    """

    core: Core
    error: float
    spikes: int
    worst: float


class Search:
    """The design of one bench's network, for the error `goal`.

    Attributes
    ----------
    floor
        The error without any rounding, which is the tick's own.
    """

    def __init__(self, bench: Bench, hardware: Hardware, goal: float) -> None:
        self.bench, self.hardware, self.goal = bench, hardware, goal
        if bench.effort(d := len(bench.system.A)) > _SLOW:
            logging.getLogger("snnrun").info(f"Searching for a chip of {d} states by trial runs.")
        self._whole = exact(bench, bench.system)
        self.floor = self._whole.error

    @functools.cached_property
    def candidates(self) -> list[Candidate]:
        """The system in each basis, with its spikes' sizes."""
        if not math.isfinite(self.floor):
            return []
        return candidates(self.bench, self._whole, self.goal, self.hardware.neuron == "lif")

    @functools.cached_property
    def best(self) -> Attempt | None:
        """The cheapest network that meets the goal, or else the nearest to it."""
        return self._best_on(self.hardware)

    @property
    def error(self) -> float:
        """The error of `best`."""
        return self.best.error if self.best else math.inf

    @property
    def met(self) -> bool:
        """Whether `best` meets the goal."""
        return self.error <= self.goal

    def wider(self) -> dict[str, int]:
        """Return the widths that have to grow for the goal to be met, or none if no widths do."""

        def meets(widths: dict[str, int]) -> bool:
            found = self._best_on(replace(self.hardware, **cast(Any, widths)), first=True)
            return found is not None and found.error <= self.goal

        if not meets(widths := dict(WIDEST)):
            return {}
        for key, most in WIDEST.items():
            tried = range(getattr(self.hardware, key), most, 1 if key == "weight_bits" else 2)
            widths[key] = next((bits for bits in tried if meets(widths | {key: bits})), most)
        return {key: bits for key, bits in widths.items() if bits > getattr(self.hardware, key)}

    def _best_on(self, hardware: Hardware, first: bool = False) -> Attempt | None:
        def rank(attempt: Attempt) -> tuple[float, ...]:
            cost = attempt.spikes * len(attempt.core.neurons.W)
            return max(attempt.error, self.goal), max(attempt.worst, self.goal), cost

        best, spent = None, 0.0
        for candidate in self.candidates:
            met = best is not None and best.error <= self.goal
            if spent > _EFFORT * (0.1 if met else 1) or (met and first):
                break
            tried = list(self._attempts(candidate, hardware))
            best = min([best, *tried] if best else tried, key=rank, default=None)
            spent += len(tried) * self.bench.effort(len(candidate.sizes))
        return best

    def _attempts(self, candidate: Candidate, hardware: Hardware) -> Iterator[Attempt]:
        """Shrink the spikes until a run meets the goal, or grow them while there is much to spare.

        It does not look on for a size that happens to suit this one drive.
        """
        factor, missed, least = 1.0, False, math.inf
        # Weights round anew at each size, so the first steps are small. Smaller spikes also make a
        # LIF fire faster, and lose more in its resets.
        for boldest in _STEPS[: 4 if hardware.neuron == "lif" else None]:
            sizes = factor * candidate.sizes
            if hardware.cap > 1:
                sizes = np.maximum(sizes, candidate.steps / (_OVERLOAD * hardware.cap))
            if not (core := rounded(candidate.system, sizes, candidate.ranges, hardware)):
                return
            trial = self.bench.run(core)
            tallies = parts(trial.last, len(sizes), len(trial.inputs), 0)[3]
            worst = self.bench.measure(trial.residual, strict=True)
            for scale, variant in self.bench.variants:
                if trial.error <= self.goal:
                    worst = max(worst, scale * variant.measure(variant.run(core).residual, True))
            yield Attempt(core, trial.error, int(tallies[-1]), worst)
            share, least = worst / self.goal, min(least, trial.error)
            if share <= 1 and (missed or share > 0.9 or sizes.min() > 1):
                return
            if trial.error > 2 * least and candidate.load > 2 * factor * hardware.cap:
                return
            missed |= share > 1
            change = 0.98 / (share + 1e-9)
            factor *= np.clip(change, boldest, 0.97) if share > 1 else np.clip(change, 1, 1.5)


def with_suited_tick(search_at: Callable[[float], Search], most: float) -> Search:
    """Return the search at the longest tick that serves. `search_at` takes the fewest ticks."""
    search = search_at(_FEWEST_TICKS)

    def finer(factor: float) -> Search:
        return search_at(min(search.bench.ticks * factor, most))

    while search.floor > _SAMPLING * search.goal and search.bench.ticks < most:
        shorter = finer(min(max(search.floor / (0.8 * _SAMPLING * search.goal), 2), 8))
        if math.isfinite(search.floor) and shorter.floor > 0.9 * search.floor:
            break
        search = shorter
    hardware, tried = search.hardware, list[Search]()
    load = _GRADED_LOAD * hardware.cap if hardware.cap > 1 else _BINARY_LOAD
    for limit in _LIF_LOADS if hardware.neuron == "lif" else (load, load / 2):
        if not search.candidates:
            break
        needed = min(c.load for c in search.candidates if c.cost <= 1.2 * search.candidates[0].cost)
        if needed > limit and search.bench.ticks < most:
            search = finer(needed / limit)
        if search not in tried:
            tried.append(search)
        # If two shorter ticks did no better than a longer one, the ticks are not the cause.
        if search.met or min(tried, key=lambda each: each.error) in tried[:-2]:
            break
    return min(tried, key=lambda each: each.error, default=search)
