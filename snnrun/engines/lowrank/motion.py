"""Move the low-rank state y between spikes. `clock` is a record of `CLOCK`."""

from typing import Any, Protocol

import numpy as np

from snnrun.compiling import callable_in_kernels, part
from snnrun.engines.lanes import WIDTH, above, load, store, total, zeros
from snnrun.engines.lowrank.modes import ERROR, SEEN
from snnrun.engines.lowrank.state import Schedule, Settings, State
from snnrun.engines.lowrank.tiles import Tiles, multiply, tile_times


class Flow(Protocol):
    """A way to solve the equations of y."""

    def carry(self, fixed: Settings, state: State, duration: float) -> None:
        """Move y over a step or a part of one."""


callable_in_kernels(Flow)


@part()
def take_rung(increments: Tiles, rung: int, y: np.ndarray, moved: np.ndarray) -> None:
    """Move y by one rung. The last tile, in a small network the only one, goes straight back."""
    last = len(y) // WIDTH - 1
    for tile in range(last):
        store(moved, tile, load(y, tile) + tile_times(increments, rung, tile, y))
    store(y, last, load(y, last) + tile_times(increments, rung, last, y))
    for tile in range(last):
        store(y, tile, load(moved, tile))


@part()
def squared_error(fixed: Settings, weights: Tiles, y: np.ndarray) -> float:
    if fixed.weighted:
        squares = zeros()
        for tile in range(len(y) // WIDTH):
            squares = squares + load(y, tile) * tile_times(weights, 0, tile, y)
        return max(total(squares), 0.0)
    result = 0.0
    for i in range(np.uint64(ERROR * fixed.d), np.uint64((ERROR + 1) * fixed.d)):
        result += y[i] * y[i]
    return result


@part(inline=False)
def sum_series(fixed: Settings, generator: Tiles, state: State, duration: float) -> None:
    """Move y over a part of a step, by a Taylor series summed until it changes no more."""
    y, term, product = state.y, state.work, state.spare
    pieces = int(duration * fixed.speed) + 1
    for _ in range(pieces if duration > 0 else 0):
        for tile in range(len(y) // WIDTH):
            store(term, tile, load(y, tile))
        for order in range(1, 30):
            multiply(generator, 0, term, product)
            matters = 0
            for tile in range(len(y) // WIDTH):
                addition = load(product, tile) * (duration / (pieces * order))
                store(term, tile, addition)
                store(y, tile, load(y, tile) + addition)
                matters |= above(abs(addition), abs(load(y, tile)) * 1e-18)
            if not matters:
                break


@part(inline=False)
def cross_pieces(fixed: Settings, clock: Any, flow: Flow, schedule: Schedule, state: State) -> None:
    """Take the one step inside which pieces of the drive start, each at its exact time."""
    y, left = state.y, fixed.dt
    while schedule.piece_steps[clock.piece] == clock.step + 1:
        flow.carry(fixed, state, left - schedule.piece_lags[clock.piece])
        left = schedule.piece_lags[clock.piece]
        for k in range(schedule.piece_states.shape[1]):
            value = schedule.piece_states[clock.piece, k]
            for i in range(len(schedule.feedthrough)):
                jump = schedule.feedthrough[i, k] * (value - y[fixed.drive + k])
                y[SEEN * fixed.d + i] += jump
                y[ERROR * fixed.d + i] += jump
            y[fixed.drive + k] = value
        clock.piece += 1
    flow.carry(fixed, state, left)
