"""The clocked loop, and what it asks of its parts.

A part is a named tuple of arrays and numbers, with the methods of its protocol. The loop is
compiled once for each combination of their types. `clock` is a record of `CLOCK`.
"""

from typing import Any, Protocol

import numpy as np

from snnrun.compiling import callable_in_kernels, kernel
from snnrun.engines.lowrank.recording import record_spike
from snnrun.engines.lowrank.state import BURST, DONE, FAULT, PAUSED, TAPE_FULL, Pace, Tape


class Plant(Protocol):
    """All that is not a neuron: the input, the target or the plant, and the read-outs."""

    def move(self, clock: Any) -> bool:
        """Leave step `clock.step` for the next, and say whether the state is within bounds."""

    def observe(self, clock: Any, tape: Tape) -> None:
        """Record sample `clock.sample`."""


class Cells(Protocol):
    """The neurons with their weights, which may be dense or of low rank."""

    def charge(self, clock: Any, tape: Tape) -> bool:
        """Bring the voltages to step `clock.step`, and say whether one may be above threshold."""

    def discharge(self, clock: Any, neuron: int) -> None:
        """Apply a spike. One with a delay is found on the tape when it is due."""

    def observe(self, clock: Any, tape: Tape) -> None:
        """Record sample `clock.sample`."""


class SpikeRule(Protocol):
    """Who fires."""

    def opens(self, clock: Any, cells: Any, excited: bool) -> bool:
        """Say whether this step may have spikes. `excited` is what `charge` said."""

    def choose(self, clock: Any, cells: Any) -> int:
        """Return the next neuron to fire in this step, or -1 when there are no more."""


class LearningRule(Protocol):
    """How weights change."""

    def learn(self, clock: Any, cells: Any, neuron: int) -> None:
        """Take a spike, just before it is applied."""


callable_in_kernels(Plant, Cells, SpikeRule, LearningRule)


@kernel()
def run(
    pace: Pace,
    clocks: np.ndarray,
    plant: Plant,
    cells: Cells,
    rule: SpikeRule,
    learning: LearningRule | None,
    sample_steps: np.ndarray,
    tape: Tape,
) -> int:
    """Go on from where `clocks` stands, and return why it stopped.

    It can be called again after `PAUSED` and `TAPE_FULL`.
    """
    clock = clocks[0]
    for _ in range(pace.effort):
        if clock.firing:
            if clock.spikes == len(tape.spike_steps):
                return TAPE_FULL
            neuron = rule.choose(clock, cells)
            if neuron >= 0:
                record_spike(clock, tape, neuron)
                if learning is not None:
                    learning.learn(clock, cells, neuron)
                cells.discharge(clock, neuron)
                if clock.in_step > pace.spikes_per_step:
                    return BURST
                continue
            clock.firing, clock.in_step = 0, 0
        if clock.step == sample_steps[clock.sample]:
            cells.observe(clock, tape)
            plant.observe(clock, tape)
            clock.sample += 1
        if clock.step == pace.steps:
            return DONE
        if not plant.move(clock):
            return FAULT
        clock.step += 1
        clock.firing = rule.opens(clock, cells, cells.charge(clock, tape))
    return PAUSED
