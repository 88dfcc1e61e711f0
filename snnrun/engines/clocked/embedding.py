"""Write a network's `World` in terms of the engine's state y."""

import math
from dataclasses import replace

import numpy as np

from snnrun.checking.limits import Limits
from snnrun.config.streams import random_stream
from snnrun.design.linear_reference import balanced
from snnrun.engines.clocked.plants import PlantSignals, RungeKutta
from snnrun.engines.clocked.ziggurat import state_of
from snnrun.engines.lowrank.ladder import Ladder, build_ladder
from snnrun.engines.lowrank.modes import Modes, split_modes
from snnrun.engines.lowrank.tiles import Tiles, aligned, from_dense
from snnrun.models.coding.network import LinearNetwork
from snnrun.problems.worlds import World
from snnrun.systems.integrator import substeps_for


class Embedding:
    """A network with its world, whose states follow the drive's in y.

    Attributes
    ----------
    modes
        The linear part of all of it.
    """

    def __init__(self, network: LinearNetwork, around: World, limits: Limits) -> None:
        self._network, self._around = network, around
        d, n = len(network.A), len(around.linear)
        limits.require("values", 8 * (n + d) ** 2, "system", "entries of the loop's matrices")
        own = split_modes(network, whole=True)
        T = np.eye(d) if network.basis is None else network.basis
        size = own.drive + n - 3 * d
        self._to_v = np.eye(n, size, size - n) * (np.arange(size) >= own.drive)
        self._to_y, inverse = self._to_v.T.copy(), np.linalg.inv(T)
        for first in range(0, 3 * d, d):
            v, y = slice(first, first + d), slice(own.lead + first, own.lead + first + d)
            self._to_v[v, y], self._to_y[y, v] = T, inverse
        M = self._to_y @ around.linear @ self._to_v
        M[: own.size, : own.size] += own.M[0]
        error = around.error @ self._to_v
        further = balanced(M[own.size :, own.size :]) if size > own.size else np.zeros((0, 0))
        self.modes: Modes = replace(
            own,
            M=M[None],
            weights=(error.T @ error)[None],
            members=np.arange(size)[None],
            owned=np.ones((1, size), bool),
            size=size,
            speed=max(own.speed, np.abs(further).sum(axis=1).max(initial=0)),
        )

    def flow(self, dt: float) -> tuple[Ladder | RungeKutta, Tiles]:
        """Return what moves y, and the quadratic form of the error."""
        network, term, modes = self._network, self._around.nonlinear, self.modes
        if term is None:
            ladder = build_ladder(modes, dt, 0)
            return ladder, ladder.weights
        program = term.program
        scatter = np.zeros((modes.size, len(program.registers)))
        np.add.at(scatter.T, program.outputs, (self._to_y @ term.scatter).T)
        own, turning = (
            np.abs(np.linalg.eigvals(X)).max(initial=0) for X in (network.L, network.input.G)
        )
        flow = RungeKutta(
            from_dense(modes.M[0]),
            from_dense(term.gather @ self._to_v),
            from_dense(scatter),
            program.code,
            program.registers.copy(),
            substeps_for(dt, max(term.speed, 1 / network.tau, term.resolved * own, turning)),
            *(aligned(modes.size) for _ in range(4)),
        )
        return flow, from_dense(modes.weights[0])

    def signals(self) -> PlantSignals:
        """Return the plant's noise and its monitored outputs."""
        around = self._around
        kept = aligned(self.modes.size)
        kept[: self.modes.size] = ~((1 - around.kept) @ self._to_v != 0)
        rows = (around.linear[:0], *around.monitored.values())
        monitored = np.vstack([M[:, : len(self._to_v)] for M in rows]) @ self._to_v
        made = make_plant_signals(self._network.seed, kept, self._to_y @ around.noise, monitored)
        if around.bounds is None:
            return made
        bounds, further = aligned(self.modes.size, np.inf), len(around.start)
        bounds[self.modes.size - further : self.modes.size] = around.bounds[-further:]
        return made._replace(bounds=bounds)

    def records(self, states: np.ndarray) -> dict[str, np.ndarray]:
        """Return the world's arrays, from rows of y."""
        return {name: self._read(M, states) for name, M in self._around.records.items()}

    def _read(self, matrix: np.ndarray, states: np.ndarray) -> np.ndarray:
        n = len(self._to_v)
        if matrix[:, n:].any():
            return self._around.read(matrix, states @ self._to_v.T)
        return states @ (matrix[:, :n] @ self._to_v).T

    def readings(self, signals: PlantSignals, steps: int, probes: np.ndarray) -> dict[str, float]:
        """Return the RMS length of each monitored output, and the mean magnitude of its entries.

        One that an actuator's limit clips is taken at the `probes`, which are rows of y.
        """
        found, first = {"steps": float(steps)}, 0
        for name, M in self._around.monitored.items():
            rows, first = slice(first, first + len(M)), first + len(M)
            squares, magnitudes = signals.squares[rows] / steps, signals.magnitudes[rows] / steps
            if M[:, len(self._to_v) :].any() and np.isfinite(probes[0]).all():
                values = self._read(M, probes)
                squares, magnitudes = np.nanmean([values**2, np.abs(values)], axis=1)
            found[f"{name}_rms"] = math.sqrt(squares.sum())
            found[f"{name}_mean"] = float(magnitudes.mean())
        return found

    def whereabouts(self, y: np.ndarray) -> str:
        """Describe the state at which a nonlinear run could not go on."""
        assert self._around.nonlinear
        return self._around.nonlinear.describe(self._to_v @ y[: self.modes.size])


def make_plant_signals(
    seed: int, kept: np.ndarray, noise: np.ndarray, monitored: np.ndarray
) -> PlantSignals:
    """Return the noise inputs and monitored outputs of these dense matrices over y."""
    draws, pcg = np.zeros(noise.shape[1]), state_of(random_stream(seed, "plant"))
    sums = aligned(len(monitored)), aligned(len(monitored))
    return PlantSignals(
        kept, from_dense(noise), draws, pcg, from_dense(monitored), *sums, aligned(0)
    )
