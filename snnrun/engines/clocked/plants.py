"""The plant of a spike-coding network: its state y, moved exactly or by Runge-Kutta steps."""

from typing import Any, NamedTuple

import numpy as np

from snnrun.compiling import part
from snnrun.engines.clocked import ziggurat
from snnrun.engines.lanes import WIDTH, above, load, store, total, zeros
from snnrun.engines.lowrank.motion import Flow, cross_pieces, squared_error
from snnrun.engines.lowrank.recording import record_state
from snnrun.engines.lowrank.state import Schedule, Settings, State, Tape
from snnrun.engines.lowrank.tiles import Tiles, multiply, tile_times
from snnrun.systems.machine import execute

# Past this a square overflows.
_LARGEST = 1e150


class RungeKutta(NamedTuple):
    """Solves ẏ = generator·y + scatter·program(gather·y) by the classical method of order four.

    Attributes
    ----------
    before
        The last y that was finite.
    trial, slope, rise
        Room for a stage's y, for ẏ there, and for the stages' sum.
    """

    generator: Tiles
    gather: Tiles
    scatter: Tiles
    code: np.ndarray
    registers: np.ndarray
    substeps: int
    before: np.ndarray
    trial: np.ndarray
    slope: np.ndarray
    rise: np.ndarray

    def carry(self, fixed: Settings, state: State, duration: float) -> None:
        """Move y over a step or a part of one."""
        for _ in range(self.substeps if duration > 0 else 0):
            _runge_kutta(self, state.y, duration / self.substeps)


@part(inline=False)
def _runge_kutta(flow: RungeKutta, y: np.ndarray, h: float) -> None:
    tiles = len(y) // WIDTH
    if not _finite(y):
        return
    for tile in range(tiles):
        store(flow.before, tile, load(y, tile))
        store(flow.trial, tile, load(y, tile))
        store(flow.rise, tile, zeros())
    for weight, ahead in ((1.0, 0.5), (2.0, 0.5), (2.0, 1.0), (1.0, 0.0)):
        multiply(flow.gather, 0, flow.trial, flow.registers)
        multiply(flow.generator, 0, flow.trial, flow.slope)
        execute(flow.code, flow.registers)
        for tile in range(tiles):
            slope = load(flow.slope, tile) + tile_times(flow.scatter, 0, tile, flow.registers)
            store(flow.rise, tile, load(flow.rise, tile) + slope * weight)
            store(flow.trial, tile, load(y, tile) + slope * (ahead * h))
    for tile in range(tiles):
        store(y, tile, load(y, tile) + load(flow.rise, tile) * (h / 6))


@part()
def _finite(y: np.ndarray) -> bool:
    size = zeros()
    for tile in range(len(y) // WIDTH):
        size = size + abs(load(y, tile))
    return total(size) < _LARGEST


class PlantSignals(NamedTuple):
    """The noise that a plant in the loop suffers, and its monitored outputs. See `World`."""

    kept: np.ndarray
    noise: Tiles
    draws: np.ndarray
    pcg: np.ndarray
    monitored: Tiles
    squares: np.ndarray
    magnitudes: np.ndarray
    bounds: np.ndarray


class LowRankPlant(NamedTuple):
    """Moves the y of `state`. `weights` is the quadratic form of its error."""

    fixed: Settings
    flow: Flow
    weights: Tiles
    schedule: Schedule
    state: State
    signals: PlantSignals

    def move(self, clock: Any) -> bool:
        """Take a step."""
        fixed, y = self.fixed, self.state.y
        if clock.step:
            clock.interval_sum += squared_error(fixed, self.weights, y)
            _sum_monitored(self.signals, y)
        if len(self.signals.draws):
            _add_noise(self.signals, y)
        if self.schedule.piece_steps[clock.piece] == clock.step + 1:
            cross_pieces(fixed, clock, self.flow, self.schedule, self.state)
        else:
            self.flow.carry(fixed, self.state, fixed.dt)
        beyond = 0
        for tile in range(len(self.signals.bounds) // WIDTH):
            beyond |= above(abs(load(y, tile)), load(self.signals.bounds, tile))
        return _finite(y) and not beyond

    def observe(self, clock: Any, tape: Tape) -> None:
        """Record y."""
        y = self.state.y
        record_state(clock, tape, y, squared_error(self.fixed, self.weights, y))
        if clock.step == self.fixed.steps:
            _sum_monitored(self.signals, y)


@part()
def _sum_monitored(signals: PlantSignals, y: np.ndarray) -> None:
    for tile in range(len(signals.squares) // WIDTH):
        reading = tile_times(signals.monitored, 0, tile, y)
        store(signals.squares, tile, load(signals.squares, tile) + reading * reading)
        store(signals.magnitudes, tile, load(signals.magnitudes, tile) + abs(reading))


@part(inline=False)
def _add_noise(signals: PlantSignals, y: np.ndarray) -> None:
    ziggurat.fill(signals.pcg, signals.draws, len(signals.draws))
    for tile in range(len(y) // WIDTH):
        shock = tile_times(signals.noise, 0, tile, signals.draws)
        store(y, tile, load(y, tile) * load(signals.kept, tile) + shock)
