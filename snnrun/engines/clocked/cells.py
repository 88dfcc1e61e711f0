"""Spike-coding neurons with weights of low rank. A step costs O(Nd)."""

from typing import Any, NamedTuple

import numpy as np

from snnrun.compiling import part
from snnrun.engines.clocked.noise import Normals, draw
from snnrun.engines.clocked.screen import Screen, follow, keep_valid, screened
from snnrun.engines.lanes import WIDTH, above, load, store
from snnrun.engines.lowrank.modes import SEEN
from snnrun.engines.lowrank.recording import record_voltages
from snnrun.engines.lowrank.spikes import fire, meet_events, next_event
from snnrun.engines.lowrank.state import Schedule, Settings, State, Tape, Wiring
from snnrun.engines.lowrank.tiles import tile_times
from snnrun.engines.lowrank.voltages import absorb, fade, fade_history, voltages


class ReliableCells(NamedTuple):
    """`LowRankCells` without noise, delay or lost spikes, whose loop compiles sooner."""

    fixed: Settings
    wiring: Wiring
    schedule: Schedule
    state: State
    fading: tuple[float, float, float, float]

    def charge(self, clock: Any, tape: Tape) -> bool:
        """Let the costs decay, and meet what is due."""
        fixed, wiring, state = self.fixed, self.wiring, self.state
        fade(fixed, clock, state, self.fading)
        if next_event(fixed, clock, self.schedule, tape) <= clock.step:
            meet_events(fixed, clock, wiring, self.schedule, state, tape, None)
            return True
        return _above_threshold(fixed, clock, wiring, state) != 0

    def discharge(self, clock: Any, neuron: int) -> None:
        """Fire one neuron."""
        fire(self.fixed, clock, self.wiring, self.state, None, neuron)

    def observe(self, clock: Any, tape: Tape) -> None:
        """Record the voltages."""
        record_voltages(self.fixed, clock, self.wiring, self.state, tape)


class LowRankCells(NamedTuple):
    """The neurons of `wiring`, under any perturbation.

    Attributes
    ----------
    fading
        What `fading_over` gives for one step.
    noise
        The standard deviation of a step's voltage noise.
    evenly
        Whether w leaks as each neuron's own voltage does, as in the PCF. Then noise may stay
        with the neurons until w is looked at, and need not be absorbed in every step.
    """

    fixed: Settings
    wiring: Wiring
    schedule: Schedule
    state: State
    synapses: np.random.Generator
    normals: Normals
    screen: Screen
    fading: tuple[float, float, float, float]
    noise: float
    evenly: bool

    def charge(self, clock: Any, tape: Tape) -> bool:
        """Let the neurons' own variables decay, add noise, and meet what is due."""
        fixed, wiring, state = self.fixed, self.wiring, self.state
        if self.evenly:
            fade_history(clock, state, self.fading[0])
            excited = _shake_and_look(self, clock)
        else:
            fade(fixed, clock, state, self.fading)
            if self.noise:
                first = draw(self.normals)
                for tile in range(len(state.private) // WIDTH):
                    kick = load(self.normals.values, first + tile) * self.noise
                    store(state.private, tile, load(state.private, tile) + kick)
                absorb(fixed, wiring, state.private, state.y, SEEN, state.work)
            excited = _above_threshold(fixed, clock, wiring, state)
        if next_event(fixed, clock, self.schedule, tape) <= clock.step:
            meet_events(fixed, clock, wiring, self.schedule, state, tape, self.synapses)
            return True
        return excited != 0

    def discharge(self, clock: Any, neuron: int) -> None:
        """Fire one neuron."""
        fire(self.fixed, clock, self.wiring, self.state, self.synapses, neuron)

    def observe(self, clock: Any, tape: Tape) -> None:
        """Bring w up to date, and record the voltages."""
        if self.evenly:
            absorb(self.fixed, self.wiring, self.state.private, self.state.y, SEEN, self.state.work)
        record_voltages(self.fixed, clock, self.wiring, self.state, tape)


@part()
def _above_threshold(fixed: Settings, clock: Any, wiring: Wiring, state: State) -> int:
    excited = 0
    for tile in range(len(state.thresholds) // WIDTH):
        excited |= above(voltages(fixed, clock, wiring, state, tile), load(state.thresholds, tile))
    return excited


@part()
def _shake_and_look(cells: LowRankCells, clock: Any) -> int:
    """Do a step's leak, its noise and its thresholds in one pass over the neurons."""
    state, screen, encoders = cells.state, cells.screen, cells.wiring.encoders
    private, values, thresholds = state.private, cells.normals.values, state.thresholds
    leak, scale, costs, noise = cells.fading[1], clock.history_scale, cells.fixed.costs, cells.noise
    follow(screen, clock, state.y)
    first, age, excited = draw(cells.normals), keep_valid(screen, clock, encoders, state.y), 0
    for tile in range(len(private) // WIDTH):
        own = load(private, tile)
        own = own + own * leak + load(values, first + tile) * noise
        store(private, tile, own)
        if costs:
            own = own - load(state.penalties, tile) * scale
        if above(own + screened(screen, tile, age), load(thresholds, tile)):
            excited |= above(own + tile_times(encoders, 0, tile, state.y), load(thresholds, tile))
    return excited
