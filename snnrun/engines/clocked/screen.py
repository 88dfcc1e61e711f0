"""Spare most steps the product Dᵀw, by a bound on it that costs O(N) whatever d is.

Between spikes w runs nearly straight. While it stays within `radius` of a line, no neuron's part
of Dᵀw is further from its own line than its encoder's length times that radius.
"""

from typing import Any, NamedTuple

import numpy as np

from snnrun.compiling import part
from snnrun.engines.lanes import WIDTH, above, load, store, zeros
from snnrun.engines.lowrank.state import Settings, State
from snnrun.engines.lowrank.tiles import Tiles, aligned

# The radius, as a share of the way to the nearest threshold.
_SLACK = 0.03


class Screen(NamedTuple):
    """The lines, which were drawn at the step in `drawn`.

    Attributes
    ----------
    margins, heights, slopes
        For each neuron: what the radius is to it, and its line raised by that.
    origin, heading
        The line of w.
    last, change
        w in the last step, and its last change that held no spike.
    """

    radius: float
    drawn: np.ndarray
    margins: np.ndarray
    heights: np.ndarray
    slopes: np.ndarray
    origin: np.ndarray
    heading: np.ndarray
    last: np.ndarray
    change: np.ndarray

    def rules_out(self, fixed: Settings, clock: Any, state: State, tile: int) -> bool:
        """Look at the bound, which must be valid. A screen of no neurons rules nothing out."""
        if len(self.heights) == 0:
            return False
        V = screened(self, tile, float(clock.step - self.drawn[0])) + load(state.private, tile)
        if fixed.costs:
            V = V - load(state.penalties, tile) * clock.history_scale
        return not above(V, load(state.thresholds, tile))


def make_screen(lengths: np.ndarray, thresholds: np.ndarray, d: int) -> Screen:
    """Return the screen of neurons whose encoders have these `lengths`, with no line drawn yet."""
    N = len(lengths)
    reach = np.divide(thresholds[:N], lengths, out=np.full(N, np.inf), where=lengths > 0)
    radius, margins = _SLACK * float(reach.min(initial=1e100)), aligned(N)
    margins[:N] = 1.01 * radius * lengths  # The rest is for rounding.
    lines = aligned(N), aligned(N), np.full(d, np.inf), *np.zeros((3, d))
    return Screen(radius, np.zeros(1, np.int64), margins, *lines)


@part()
def follow(screen: Screen, clock: Any, y: np.ndarray) -> None:
    """Note where w has come to in this step."""
    smooth = clock.last_spike < clock.step - 1
    for i in range(len(screen.origin)):
        if smooth:
            screen.change[i] = y[i] - screen.last[i]
        screen.last[i] = y[i]


@part(inline=False)
def keep_valid(screen: Screen, clock: Any, encoders: Tiles, y: np.ndarray) -> float:
    """Draw the lines again if w has left its own. Return their age in steps."""
    age, distance = float(clock.step - screen.drawn[0]), 0.0
    for i in range(len(screen.origin)):
        distance += (y[i] - screen.origin[i] - age * screen.heading[i]) ** 2
    if distance <= screen.radius**2:
        return age
    screen.drawn[0] = clock.step
    for i in range(len(screen.origin)):
        screen.origin[i], screen.heading[i] = y[i], screen.change[i]
    for tile in range(len(screen.heights) // WIDTH):
        height, slope = load(screen.margins, tile), zeros()
        for strip in range(encoders.starts[tile], encoders.starts[tile + 1]):
            weights, i = load(encoders.data, strip), encoders.columns[strip]
            height, slope = height + weights * y[i], slope + weights * screen.heading[i]
        store(screen.heights, tile, height)
        store(screen.slopes, tile, slope)
    return 0.0


@part()
def screened(screen: Screen, tile: int, age: float) -> Any:
    """Return a bound on eight entries of Dᵀw."""
    return load(screen.heights, tile) + load(screen.slopes, tile) * age
