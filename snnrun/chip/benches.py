"""Where a network is run, by its design and by the run alike."""

import functools
import math
from dataclasses import dataclass, field

import numpy as np

from snnrun.chip import loops
from snnrun.chip.rounding import Core
from snnrun.chip.sampled import Sampled, rms
from snnrun.problems.set_points import RIPPLE
from snnrun.problems.worlds import World


@dataclass(frozen=True)
class BenchRun:
    """One run of K ticks.

    Attributes
    ----------
    states, inputs
        The spike counts or the neurons' whole state, and the rounded inputs: a column to a tick.
    residual
        The same for the error, which the `bench` measures.
    last
        The neurons' whole state at the end.
    path
        In a loop, the world's v at the start and after each tick, as far as the plant was held.
    """

    states: np.ndarray
    inputs: np.ndarray
    residual: np.ndarray
    last: np.ndarray
    bench: "Bench"
    path: np.ndarray | None = None

    @functools.cached_property
    def error(self) -> float:
        """The error, which is infinite if the run ran away."""
        return self.bench.measure(self.residual)

    @np.errstate(all="ignore")
    def distance(self, other: "BenchRun") -> float:
        """Return how far this run is from another, by the same measure."""
        return self.bench.measure(self.residual - other.residual, strict=True)


@dataclass(frozen=True, kw_only=True)
class Bench:
    """A `system` to compute, with the part of its inputs (K, m) that is `given` beforehand.

    All values are departures from the operating point.

    Attributes
    ----------
    output, delivers
        Which of the system's outputs the chip delivers, and their name. The others are recorded.
    loss
        The weights of the system's outputs in the error.
    offsets, output_offset, limits
        The operating point, and the lowest and the highest output, in absolute terms.
    target
        The truth, for a system that is only followed.
    world, ideal
        Or else the world, and its v at the start and after each tick, as far as that is the same
        for any network.
    returned
        Which of the last tick's outputs, and then of what their limits cut off, end the inputs.
    variants
        The same under drives that are scaled by a factor, each with that factor.
    alike
        Sets of inputs that share one scale, so that their weights can cancel exactly.
    """

    system: Sampled
    tick: float
    given: np.ndarray
    output: slice
    delivers: str
    loss: np.ndarray
    offsets: np.ndarray
    output_offset: np.ndarray
    limits: np.ndarray
    target: "Target | None" = None
    world: World | None = None
    ideal: np.ndarray | None = None
    returned: range = range(0)
    variants: list[tuple[float, "Bench"]] = field(default_factory=list)
    alike: list[list[int]] = field(default_factory=list)

    @property
    def ticks(self) -> int:
        """K."""
        return len(self.given)

    @property
    def work(self) -> int:
        """About the multiplications of a tick, beside the network's own."""
        return 40 + 4 * len(self.loss)

    def effort(self, axes: int) -> int:
        """Return about the multiplications of one run of a network with so many `axes`."""
        return self.ticks * (axes**2 + self.work)

    def late_peaks(self, residual: np.ndarray) -> np.ndarray:
        """Return each output's largest error in the last quarter of the run."""
        return np.abs(residual[:, -self.ticks // 4 :]).max(axis=1)

    def run(self, core: Core, whole: bool = False) -> BenchRun:
        """Run a network, keeping its spike counts or its `whole` state."""
        raise NotImplementedError

    @np.errstate(all="ignore")
    def measure(self, residual: np.ndarray, strict: bool = False) -> float:
        """Return the error that the goal limits or, if `strict`, that a design would like to."""
        size = self._size(residual, strict)
        return size if math.isfinite(size) else math.inf

    def _size(self, residual: np.ndarray, strict: bool) -> float:
        return math.hypot(*rms(residual))

    def _blank(self, core: Core, whole: bool) -> tuple[np.ndarray, np.ndarray]:
        state = core.neurons.start.copy()
        return state, np.empty((len(state if whole else core.neurons.W), self.ticks))


@dataclass(frozen=True)
class Target:
    """A system's exact `x` and `y` at the start and after each tick, and the RMS `sizes` of both.

    `ticks` picks the y that the ticks deliver: of a recursion at their start, else at their end.
    """

    x: np.ndarray
    y: np.ndarray
    sizes: np.ndarray
    ticks: slice


@dataclass(frozen=True, kw_only=True)
class Replay(Bench):
    """All inputs are given. `wanted` is the right output of each tick, times the loss."""

    wanted: np.ndarray

    @np.errstate(all="ignore")
    def run(self, core: Core, whole: bool = False) -> BenchRun:
        state, tape = self._blank(core, whole)
        loops.replay(core.neurons, inputs := self.given.copy(), state, tape)
        residual = self.loss @ core.decoder @ tape[: len(core.neurons.W)] - self.wanted
        if core.direct.any():
            residual += self.loss @ core.direct @ inputs.T
        return BenchRun(tape, inputs.T, residual, state, self)


@dataclass(frozen=True, kw_only=True)
class ClosedLoop(Bench):
    """A world feeds the network, which drives its plant.

    Attributes
    ----------
    outputs, wanted
        From v to the plant's outputs, and those of the ideal loop after each tick.
    shares, settling
        Each row of weights gives a squared error of these outputs, of which the largest counts.
        Strictly, so do their offsets over the last tenth, times `settling`.
    rests
        Whether the set-point is held. Strictly, the last quarter's ripple then counts too.
    """

    ports: loops.Ports
    motion: loops.Motion
    outputs: np.ndarray
    wanted: np.ndarray
    shares: np.ndarray
    settling: np.ndarray
    rests: bool

    @property
    def work(self) -> int:
        moving = self.motion
        stages = 8 * moving.substeps * (len(moving.code) + len(moving.generator.values))
        return 100 + (moving.rungs[0].size if len(moving.rungs) else stages)

    @np.errstate(all="ignore")
    def run(self, core: Core, whole: bool = False) -> BenchRun:
        assert self.ideal is not None
        (state, tape), inputs, path = self._blank(core, whole), self.given.copy(), self.ideal.copy()
        readout = core.decoder[self.output].copy(), core.direct[self.output].copy()
        # These two are written to, and one network may run in several threads.
        motion = self.motion._replace(
            registers=self.motion.registers.copy(), room=0 * path[[0] * 3]
        )
        done = loops.close(core.neurons, inputs, state, tape, *readout, self.ports, motion, path)
        path[done + 1 :] = tape[:, done:] = np.nan
        return BenchRun(tape, inputs.T, self.outputs @ path[1:].T - self.wanted, state, self, path)

    def _size(self, residual: np.ndarray, strict: bool) -> float:
        late = residual[:, math.ceil(0.9 * self.ticks) - 1 :].mean(axis=1)
        sizes = np.sqrt(self.shares @ rms(residual) ** 2), strict * self.settling * np.abs(late)
        peaks = self.late_peaks(residual)
        ripple = strict * self.rests * np.sqrt(self.shares[1] @ peaks**2) / RIPPLE
        return float(np.max([*np.concatenate(sizes), ripple]))
