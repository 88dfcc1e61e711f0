"""Leaky neurons with dense weights, moved by Euler's steps, and their rules. A spike costs O(N).

Each array over the neurons is padded to whole tiles, and so is each row of a matrix.
"""

from typing import Any, NamedTuple

import numpy as np

from snnrun.engines.clocked.noise import Normals, draw
from snnrun.engines.lanes import WIDTH, above, load, store, zeros
from snnrun.engines.lowrank.recording import record_state
from snnrun.engines.lowrank.state import Tape
from snnrun.engines.lowrank.tiles import Tiles, tile_times


class LeakyTarget(NamedTuple):
    """The target x and the read-outs, which make up y and all keep the share `kept` in a step.

    Attributes
    ----------
    inputs
        What each step adds to x, of shape (steps, d).
    gauges, squares
        From y to errors, and the sums of their squares over the steps between the first and now.
    """

    inputs: np.ndarray
    y: np.ndarray
    kept: float
    gauges: Tiles
    squares: np.ndarray

    def move(self, clock: Any) -> bool:
        """Take a step."""
        y, squares = self.y, self.squares
        for tile in range(len(squares) // WIDTH if clock.step else 0):
            error = tile_times(self.gauges, 0, tile, y)
            store(squares, tile, load(squares, tile) + error * error)
        for tile in range(len(y) // WIDTH):
            store(y, tile, load(y, tile) * self.kept)
        for i in range(self.inputs.shape[1]):
            y[i] += self.inputs[clock.step, i]
        return True

    def observe(self, clock: Any, tape: Tape) -> None:
        """Record y."""
        record_state(clock, tape, self.y, 0.0)


class DenseCells(NamedTuple):
    """V ← kept·V + Fᵀ·input + W·o − adaptation·r + noise, with the spikes o of the step before.

    Attributes
    ----------
    F, W
        Flat, with a row for each entry of the input and for each sender.
    arriving
        W·o.
    decoders
        What each neuron's spike adds to y.
    r, kept_r, gains
        The filtered spike trains, the share of them that a step keeps, and all that spikes have
        added to their squares.
    traces
        Room for samples of r, laid out as those of V.
    """

    inputs: np.ndarray
    y: np.ndarray
    V: np.ndarray
    kept: float
    thresholds: np.ndarray
    F: np.ndarray
    W: np.ndarray
    arriving: np.ndarray
    decoders: np.ndarray
    r: np.ndarray
    kept_r: float
    adaptation: float
    gains: np.ndarray
    normals: Normals
    noise: float
    traces: np.ndarray

    def charge(self, clock: Any, tape: Tape) -> bool:
        """Take a step."""
        V, r, F, arriving, values = self.V, self.r, self.F, self.arriving, self.normals.values
        inputs, step, tiles = self.inputs, clock.step - 1, len(V) // WIDTH
        first, excited = draw(self.normals), 0
        kept, kept_r, noise, adaptation = self.kept, self.kept_r, self.noise, self.adaptation
        # This holds in the first step too, for a spike that an earlier stretch has left.
        arrived = clock.last_spike == step
        for tile in range(tiles):
            trace = load(r, tile)
            voltage = load(V, tile) * kept + load(values, first + tile) * noise - trace * adaptation
            for i in range(inputs.shape[1]):
                voltage = voltage + load(F, i * tiles + tile) * inputs[step, i]
            if arrived:
                voltage = voltage + load(arriving, tile)
                store(arriving, tile, zeros())
            store(V, tile, voltage)
            store(r, tile, trace * kept_r)
            excited |= above(voltage, load(self.thresholds, tile))
        return excited != 0

    def discharge(self, clock: Any, neuron: int) -> None:
        """Send a spike, which the read-outs get at once."""
        arriving, tiles = self.arriving, len(self.V) // WIDTH
        for tile in range(tiles):
            store(arriving, tile, load(arriving, tile) + load(self.W, neuron * tiles + tile))
        for i in range(self.decoders.shape[1]):
            self.y[i] += self.decoders[neuron, i]
        self.gains[neuron] += 2 * self.r[neuron] + 1
        self.r[neuron] += 1

    def observe(self, clock: Any, tape: Tape) -> None:
        """Record V and r, unless this sample is only a probe."""
        row = tape.voltage_rows[clock.sample]
        for column in range(len(tape.neurons) if row >= 0 else 0):
            tape.voltages[row, column] = self.V[tape.neurons[column]]
            self.traces[row, column] = self.r[tape.neurons[column]]


class AllAbove(NamedTuple):
    """Each of the N neurons that is above its threshold fires, once."""

    N: int

    def opens(self, clock: Any, cells: DenseCells, excited: bool) -> bool:
        """Start from the first neuron."""
        clock.volley = 0
        return excited

    def choose(self, clock: Any, cells: DenseCells) -> int:
        """Return the next neuron, or -1."""
        for neuron in range(clock.volley, self.N):
            if cells.V[neuron] > cells.thresholds[neuron]:
                clock.volley = neuron + 1
                return neuron
        return -1


class OnlyFurthest(NamedTuple):
    """One neuron at most fires in a step: that furthest above a threshold that `noise` shakes."""

    normals: Normals
    noise: float

    def opens(self, clock: Any, cells: DenseCells, excited: bool) -> bool:
        """Find that neuron."""
        first, best, chosen = draw(self.normals) * WIDTH, -np.inf, 0
        for neuron in range(self.normals.size):
            threshold = cells.thresholds[neuron] + self.noise * self.normals.values[first + neuron]
            if cells.V[neuron] - threshold > best:
                best, chosen = cells.V[neuron] - threshold, neuron
        clock.volley = chosen
        return best >= 0

    def choose(self, clock: Any, cells: DenseCells) -> int:
        """Return it, and then -1."""
        return -1 if clock.in_step else clock.volley


class Balancing(NamedTuple):
    """A spike of neuron k moves F_k towards αx, and W_k towards −β(V + μr) − μe_k."""

    rate_F: float
    rate_W: float
    alpha: float
    beta: float
    mu: float

    def learn(self, clock: Any, cells: DenseCells, neuron: int) -> None:
        """Change the neuron's inputs and its outputs."""
        F, W, size = cells.F, cells.W, len(cells.V)
        for i in range(cells.inputs.shape[1]):
            F[i * size + neuron] += self.rate_F * (self.alpha * cells.y[i] - F[i * size + neuron])
        for tile in range(size // WIDTH):
            place = neuron * (size // WIDTH) + tile
            felt = (load(cells.V, tile) + load(cells.r, tile) * self.mu) * self.beta
            store(W, place, load(W, place) - (felt + load(W, place)) * self.rate_W)
        W[neuron * size + neuron] -= self.rate_W * self.mu
