"""One conductance-based LIF neuron whose input synapses learn by pair-based STDP.

Times are in seconds, potentials in mV, conductances in units of the leak's, and weights in units
of their upper bound.
"""

import math
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from snnrun.config.streams import random_stream
from snnrun.models.family import Blueprint

TRACES = ("cumulative", "nearest")
DEPENDENCES = ("clip", "hard", "soft")

# A block's spikes fit the processor's cache, and its work takes about a second at most, if the
# neuron fires, and so visits every synapse, in every step.
_BLOCK_SPIKES = 2**15
_BLOCK_SLOTS = 2**28


@dataclass(frozen=True)
class Neuron:
    """τ_m·v̇ = g·(v_synapse − v) + v_rest − v, where a spike of weight w adds g_max·w to g."""

    tau_m: float
    tau_g: float
    g_max: float
    v_rest: float
    v_threshold: float
    v_reset: float
    v_synapse: float


@dataclass(frozen=True)
class Rule:
    """The plasticity of every synapse: ``plus`` is potentiation, and ``minus`` depression."""

    trace: str
    dependence: str
    eta_plus: float
    eta_minus: float
    tau_plus: float
    tau_minus: float
    mu_plus: float
    mu_minus: float
    # Checkpoints of format 1 know a rule by its repr.
    w_min: float = field(default=0.0, repr=False)


@dataclass(frozen=True)
class Poisson:
    """N inputs, each of which fires in each step with the same `probability`.

    Spikes come in blocks of steps. Each block has its own random numbers, so that a run can
    resume at any block, and a longer run begins like a shorter one.
    """

    N: int
    probability: float
    seed: int

    @property
    def block_steps(self) -> int:
        """The number of steps in a block: enough to outweigh the check of all weights after it."""
        steps = max(_BLOCK_SPIKES, self.N) / max(self.N * self.probability, 1)
        return max(int(min(steps, _BLOCK_SLOTS / self.N)), 1)

    def block(self, number: int) -> np.ndarray:
        """Return a block's spikes in order, each as (earlier steps of the block)·N + input.

        The gaps in that numbering are geometric, so a draw is spent on each spike and none on the
        silence between.
        """
        slots, p = self.block_steps * self.N, self.probability
        if p in (0, 1):
            return np.arange(slots if p else 0, dtype=np.int64)
        rng = random_stream(self.seed, f"inputs {number}")
        hazard, found, last = -math.log1p(-p), [], -1
        while last < slots:
            # `rng.geometric` is slower. The cap keeps a rare input's wait within an integer.
            waits = rng.standard_exponential(int(1.03 * p * (slots - last)) + 16)
            np.minimum(waits, 2 * slots * hazard, out=waits)
            waits /= hazard
            places = waits.astype(np.int64)
            places += 1
            places[0] += last
            np.cumsum(places, out=places)
            found.append(places[: np.searchsorted(places, slots)])
            last = places[-1]
        return np.concatenate(found)


@dataclass(frozen=True)
class Pairs:
    """Input i fires once, in step ``steps[i]``, and the neuron is made to fire in `post_step`."""

    steps: np.ndarray
    post_step: int
    block_steps: ClassVar[int] = _BLOCK_SPIKES

    def block(self, number: int) -> np.ndarray:
        """Return a block's spikes, as `Poisson.block` does."""
        before = self.steps - 1 - number * self.block_steps
        inputs = np.flatnonzero((before >= 0) & (before < self.block_steps))
        return np.sort(before[inputs] * len(self.steps) + inputs)


@dataclass(frozen=True)
class StdpNetwork(Blueprint):
    """A neuron, its synapses and what they receive. `weights`, of shape (N,), are the first."""

    neuron: Neuron
    rule: Rule
    inputs: Poisson | Pairs
    weights: np.ndarray
