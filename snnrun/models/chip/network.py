"""A chip's network. It is designed when it is first needed, since ``sim.dt=auto`` comes first."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from snnrun.chip.hardware import Hardware
from snnrun.config.sim import Sim
from snnrun.design.decoders import Goal
from snnrun.design.timing import rounded_up, step_of
from snnrun.errors import InputError
from snnrun.models.family import Blueprint
from snnrun.models.spec import Spec

if TYPE_CHECKING:
    from snnrun.chip.benches import Bench
    from snnrun.chip.search import Attempt, Search

# The most ticks that ``sim.dt=auto`` takes, and the most numbers that it has a run keep.
_MOST_TICKS, _MOST_VALUES = 1e6, 2e7
# A sweep holds the searches of its first points, each of so many ticks times states and inputs.
_MOST_KEPT = 3e5


@dataclass(frozen=True)
class ChipNetwork(Blueprint):
    """The integers that meet `goal` on `hardware`. If none do, it `refuses` or takes the best."""

    spec: Spec
    goal: Goal
    hardware: Hardware
    refuses: bool
    _kept: dict[Sim, Search] = field(default_factory=dict, repr=False, compare=False)

    @functools.cached_property
    def bench(self) -> Bench:
        """Where the run takes place."""
        own = self.spec.designed_for is self.spec
        return self._search.bench if own else _bench(self.spec, self.goal)

    @functools.cached_property
    def design(self) -> Attempt:
        """The network, with what its design's run showed."""
        best = self._search.best
        if self.shortfall and (self.refuses or not best or math.isinf(best.error)):
            raise InputError("decoder.nrmse", f"is {self.goal.nrmse:g}, but {self.shortfall}")
        assert best
        self.spec.limits.require("spikes", best.spikes, "decoder.nrmse", "spikes")
        return best

    @functools.cached_property
    def shortfall(self) -> str:
        """What was reached and what would do better, if the goal is missed."""
        search, chip = self._search, self.hardware
        if search.met:
            return ""
        error = search.error
        reached = f"reached {100 * error:.3g}%" if math.isfinite(error) else "ran away"
        widths = f"{chip.weight_bits}, {chip.state_bits} and {chip.input_bits}"
        said = f"the best network with weights, states and inputs of {widths} bits {reached}."
        accept = f", or accept decoder.nrmse={rounded_up(1.1 * error):g}" if error < 0.45 else ""
        if wider := search.wider():
            keys = " ".join(f"model.{key}={bits}" for key, bits in wider.items())
            return f"{said} {keys} would meet it. Ask for that{accept}."
        remedy = "Shorten sim.dt" if self.spec.system.has_continuous_form else "Smooth the drive"
        if search.floor > search.goal / 2:
            cause = f"A tick of {search.bench.tick:g} is too long, even with no rounding"
            if math.isinf(search.floor):
                remedy += " or, if that does not help, check the loop with model=gapjunction"
        else:
            cause = "No width would meet it, as the axes need more spikes than their ticks allow"
            remedy += "" if chip.cap > 1 else " or use the signed neuron with graded spikes"
        return f"{said} {cause}. {remedy}{accept}."

    @property
    def ports(self) -> tuple[list[str], list[str]]:
        """The names of the inputs and of the outputs, with the user's own where there are any."""
        problem, names = self.spec.problem, self.spec.system.names
        known = {"c": names.inputs, "u": names.inputs, "y": names.outputs, "x_hat": names.states}

        def named(part: str, width: int) -> list[str]:
            own = known.get(part, ())
            return ["".join(own[i : i + 1]) or f"{part}_{i}" for i in range(width)]

        inputs = [name for part in problem.inputs.items() for name in named(*part)]
        return inputs, named(self.bench.delivers, len(self.bench.output_offset))

    @property
    def predicted(self) -> dict[str, float]:
        rate = self.design.spikes / self.spec.sim.duration
        return {"nrmse_predicted": self.design.error, "rate_predicted": rate}

    def signature(self) -> dict[str, np.ndarray]:
        neurons = self.design.core.neurons
        return {"W": neurons.W, "W_in": neurons.W_in}

    def forecast(self, spec: Spec) -> list[str]:
        found = self.design
        return [
            f"The design's own run had an error of {found.error:.2%}, from {found.spikes:,} spikes "
            f"of {2 * len(found.core.neurons.W)} neurons in {spec.sim.steps:,} ticks."
        ]

    def suited_step(self, spec: Spec) -> float:
        from snnrun.chip.search import with_suited_tick

        T, system = spec.sim.T, spec.system
        own = system.discrete.step if system.discrete else None
        if own and not system.has_continuous_form:
            return own
        if own and (search := self._search_at(own)).met:
            return self._tick_of(search)
        changes = spec.designed_for.problem.drive.times

        def search_at(ticks: float) -> Search:
            tick = own / math.ceil(own * ticks / T) if own else step_of(ticks / T, T, changes, 0)
            return self._search_at(tick)

        most = min(_MOST_TICKS, _MOST_VALUES / (len(spec.problem.system.A) + len(system.A)))
        return self._tick_of(with_suited_tick(search_at, most))

    def _tick_of(self, search: Search) -> float:
        """Return the tick of the search that the run will use, and keep that if it is small."""
        bench = search.bench
        if bench.ticks * sum(self.spec.problem.system.B.shape) <= _MOST_KEPT:
            self._kept[replace(self.spec.sim, dt=bench.tick)] = search
        return bench.tick

    def at_its_step(self, spec: Spec) -> Self:
        return replace(self, spec=spec)

    @functools.cached_property
    def _search(self) -> Search:
        return self._kept.get(self.spec.sim) or self._search_at(self.spec.sim.dt)

    def _search_at(self, tick: float) -> Search:
        from snnrun.chip.search import Search

        spec = replace(self.spec.designed_for, sim=replace(self.spec.sim, dt=tick))
        return Search(_bench(spec, self.goal), self.hardware, self.goal.nrmse)


def _bench(spec: Spec, goal: Goal) -> Bench:
    from snnrun.chip import staging

    width = 8 * sum(spec.problem.system.B.shape) + 2 * len(spec.system.A)
    spec.limits.require("values", spec.sim.steps * width, "sim.dt", "numbers, for all its ticks")
    return staging.bench_of(spec.problem, goal.error)
