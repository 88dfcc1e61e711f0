"""Neurons that look ahead over a delay, and fire at random by how large the error there is."""

import math
from typing import Any, NamedTuple

import numpy as np

from snnrun.compiling import part
from snnrun.engines.lowrank.modes import ERROR, READOUT, SEEN
from snnrun.engines.lowrank.state import Tape
from snnrun.engines.lowrank.tiles import Tiles, multiply

LOCAL, POPULATION, HARD = range(3)


class ForeseeingCells(NamedTuple):
    """V = encoders·y, where a spike reaches y after `delay` steps, even for its sender.

    `moments` holds the sums of x − x0 and of its square over the steps, of shape (2, d).
    """

    y: np.ndarray
    encoders: Tiles
    V: np.ndarray
    thresholds: np.ndarray
    decoders: np.ndarray
    delay: int
    x0: np.ndarray
    moments: np.ndarray

    def charge(self, clock: Any, tape: Tape) -> bool:
        """Deliver the spikes that are due, and work out the voltages."""
        y, d, sent = self.y, len(self.x0), clock.step - self.delay
        while clock.delivered < clock.spikes and tape.spike_steps[clock.delivered] <= sent:
            _deliver(self, clock, tape.spike_neurons[clock.delivered])
        for i in range(d):
            moved = y[READOUT * d + i] + y[ERROR * d + i] - self.x0[i]
            self.moments[0, i] += moved
            self.moments[1, i] += moved * moved
        multiply(self.encoders, 0, y, self.V)
        return True

    def discharge(self, clock: Any, neuron: int) -> None:
        """Deliver a spike that has no delay."""
        if not self.delay:
            _deliver(self, clock, neuron)
            multiply(self.encoders, 0, self.y, self.V)

    def observe(self, clock: Any, tape: Tape) -> None:
        """Record V, unless this sample is only a probe."""
        row = tape.voltage_rows[clock.sample]
        if not clock.step:
            multiply(self.encoders, 0, self.y, self.V)
        for column in range(len(tape.neurons) if row >= 0 else 0):
            tape.voltages[row, column] = self.V[tape.neurons[column]]


@part()
def _deliver(cells: ForeseeingCells, clock: Any, neuron: int) -> None:
    y, d = cells.y, len(cells.x0)
    for i in range(d):
        y[SEEN * d + i] -= cells.decoders[neuron, i]
        y[READOUT * d + i] += cells.decoders[neuron, i]
        y[ERROR * d + i] -= cells.decoders[neuron, i]
    clock.delivered += 1


class SoftThreshold(NamedTuple):
    """Each neuron fires with the probability 1 − exp(−hazard), whatever the others do in the step.

    It does so when its hazards have used up an exponential number, which `waits` holds the rest of.
    So random numbers are drawn for spikes, and not for steps. The rules share one class, and so one
    compiled loop.

    Attributes
    ----------
    kind
        `LOCAL`, `POPULATION` or `HARD`. Without a delay the last is the greedy rule.
    alpha, most, least, dt
        The local rule's α, F_max and F_min, and the step.
    kappa
        The population rule's κ, in steps.
    """

    kind: int
    alpha: float
    most: float
    least: float
    dt: float
    kappa: float
    waits: np.ndarray
    rng: np.random.Generator

    def opens(self, clock: Any, cells: ForeseeingCells, excited: bool) -> bool:
        """Take this step's hazards."""
        due, clock.volley = False, 0
        for neuron in range(len(self.waits)):
            hazard = _hazard(self, cells.V[neuron] - cells.thresholds[neuron])
            self.waits[neuron] -= hazard
            due |= self.waits[neuron] < 0
        return due

    def choose(self, clock: Any, cells: ForeseeingCells) -> int:
        """Return the next neuron, or -1."""
        if self.kind == HARD and not cells.delay:
            best, chosen = 0.0, -1
            for neuron in range(len(self.waits)):
                self.waits[neuron] = 0.0
                if cells.V[neuron] - cells.thresholds[neuron] > best:
                    best, chosen = cells.V[neuron] - cells.thresholds[neuron], neuron
            return chosen
        for neuron in range(clock.volley, len(self.waits)):
            if self.waits[neuron] < 0:
                self.waits[neuron] = self.rng.standard_exponential()
                clock.volley = neuron + 1
                return neuron
        return -1


@part()
def _hazard(rule: SoftThreshold, excess: float) -> float:
    if rule.kind == LOCAL:
        return (rule.most / (1 + rule.most * math.exp(-rule.alpha * excess)) + rule.least) * rule.dt
    if excess <= 0:
        return 0.0
    if rule.kind == HARD or excess >= rule.kappa:
        return math.inf
    return -math.log1p(-excess / rule.kappa)
