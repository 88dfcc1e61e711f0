"""The spike rules of low-rank networks: at a threshold, or at random."""

from typing import Any, NamedTuple

import numpy as np

from snnrun.config.streams import random_stream
from snnrun.engines.clocked.cells import LowRankCells, ReliableCells
from snnrun.engines.clocked.screen import keep_valid
from snnrun.engines.lanes import WIDTH, load, total, zeros
from snnrun.engines.lowrank.modes import READOUT, Modes
from snnrun.engines.lowrank.spikes import next_above
from snnrun.engines.lowrank.tiles import Tiles, aligned, from_dense, multiply
from snnrun.models.coding.network import LinearNetwork


class Greedy(NamedTuple):
    """`AtThreshold` for `ReliableCells`, which compiles only the usual rule."""

    together: None = None

    def opens(self, clock: Any, cells: ReliableCells, excited: bool) -> bool:
        """Only a voltage above threshold can bring a spike."""
        return excited

    def choose(self, clock: Any, cells: ReliableCells) -> int:
        """Return the next neuron, or -1."""
        return next_above(cells.fixed, clock, cells.wiring, cells.state, self.together, None)


class AtThreshold(NamedTuple):
    """The linear engine's rules: greedy, or `together`."""

    together: bool

    def opens(self, clock: Any, cells: LowRankCells, excited: bool) -> bool:
        """Only a voltage above threshold can bring a spike."""
        return excited

    def choose(self, clock: Any, cells: LowRankCells) -> int:
        """Return the next neuron, or -1."""
        if cells.evenly:
            keep_valid(cells.screen, clock, cells.wiring.encoders, cells.state.y)
        return next_above(
            cells.fixed, clock, cells.wiring, cells.state, self.together, cells.screen
        )


class AtRandom(NamedTuple):
    """Independent Poisson processes, drawn as one whose events choose an axis and then a neuron.

    Attributes
    ----------
    demand, rates
        From y to the rates along each axis and against each, and room for those.
    shares
        Running sums along the rows of the network's `shares`, each ending in 1.
    hazard
        The expected count that has come due, less an exponential wait for each event.
    """

    demand: Tiles
    rates: np.ndarray
    shares: np.ndarray
    hazard: np.ndarray
    rng: np.random.Generator

    def opens(self, clock: Any, cells: LowRankCells, excited: bool) -> bool:
        """Add this step's expected count."""
        multiply(self.demand, 0, cells.state.y, self.rates)
        doubled = zeros()
        for tile in range(len(self.rates) // WIDTH):
            doubled = doubled + (load(self.rates, tile) + abs(load(self.rates, tile)))
        self.hazard[0] += total(doubled) * (cells.fixed.dt / 2)
        return self.hazard[0] > 0

    def choose(self, clock: Any, cells: LowRankCells) -> int:
        """Return the next neuron, or -1."""
        if not self.hazard[0] > 0:
            return -1
        rates, (axes, N), summed = self.rates, self.shares.shape, 0.0
        multiply(self.demand, 0, cells.state.y, rates)
        for axis in range(axes):
            summed += max(rates[axis], 0.0)
        self.hazard[0] -= self.rng.standard_exponential()
        left, axis = self.rng.random() * summed, 0
        while axis < axes - 1 and left >= max(rates[axis], 0.0):
            left, axis = left - max(rates[axis], 0.0), axis + 1
        share, low, high = self.rng.random(), 0, N - 1
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if self.shares[axis, middle] <= share else (low, middle)
        return low


def make_rule(network: LinearNetwork, modes: Modes) -> AtThreshold | AtRandom:
    """Return the rule by which a network fires."""
    if network.shares is None:
        return AtThreshold(network.firing.spike_rule == "together")
    # The read-out follows the target if spikes deliver Cx̂ + b on average.
    d = len(network.A)
    wanted = np.zeros((d, modes.size))
    if network.world:
        wanted[:, d:] = modes.M[0, :d, d:]
    else:
        wanted[:, READOUT * d : (READOUT + 1) * d] = network.coupling
        wanted[:, modes.drive :] = network.input.H
    shares, rng = np.cumsum(network.shares, axis=1), random_stream(network.seed, "noise")
    return AtRandom(
        demand=from_dense(np.vstack([wanted, -wanted]) * shares[:, -1:]),
        rates=aligned(2 * d),
        shares=shares / np.where(shares[:, -1:] > 0, shares[:, -1:], 1),
        hazard=np.array([-rng.standard_exponential()]),
        rng=rng,
    )
