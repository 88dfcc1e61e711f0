"""Integrate the target system, apart from the network."""

import math
from collections.abc import Callable

import numpy as np

from snnrun.compiling import kernel, prepare
from snnrun.errors import InputError, RunError
from snnrun.systems.system import System

# The most that the linear part may turn or decay in one Runge-Kutta step.
_STRIDE = 0.05
_MOST_SUBSTEPS = 1000


def substeps_for(dt: float, speed: float) -> int:
    """Return the Runge-Kutta steps in a step, for a system that moves at the rate `speed`."""
    if not dt * speed <= _STRIDE * _MOST_SUBSTEPS:
        raise InputError("system", "changes far within one step. Slow it down, or shorten sim.dt.")
    return max(1, math.ceil(dt * speed / _STRIDE))


class Integrator:
    """Follows a target, with the command held in each step.

    A linear target moves exactly, and any other by the classical Runge-Kutta method.

    Attributes
    ----------
    x
        The current state, of shape (d,).
    """

    def __init__(self, target: System, dt: float) -> None:
        self.x = np.array(target.x0, float)
        coefficients = np.zeros((len(self.x), len(target.terms)))
        for j, term in enumerate(target.terms):
            coefficients[term.row, j] = term.coefficient
        linear = np.hstack([target.A, target.B, coefficients]).astype(float, order="C")
        terms = np.zeros(linear.shape[1])
        self._kernel: Callable[..., None]
        self._fixed: tuple[object, ...]
        if target.terms:
            substeps = substeps_for(dt, np.abs(target.A).sum(axis=1).max())
            powers, slopes = (
                np.array([term.powers for term in target.terms], np.int64),
                np.zeros((2, len(self.x))),
            )
            self._kernel = _runge_kutta
            self._fixed = (linear, powers, terms, slopes, dt / substeps, substeps)
        else:
            self._kernel, self._fixed = _flow, (target.flow(dt), terms)
        prepare(self._kernel, self.x, np.zeros((2, 2)), np.zeros((2, 2)), *self._fixed)

    def advance(self, command: np.ndarray) -> np.ndarray:
        """Take a step for each row of `command`, and return the state after each."""
        path = np.empty((len(command), len(self.x)))
        self._kernel(self.x, command, path, *self._fixed)
        if not np.isfinite(self.x).all():
            raise RunError(
                "The target grew past all bounds. Give a stable system, a weaker command or, "
                "if the system is nonlinear and fast, a shorter sim.dt."
            )
        return path


@kernel()
def _flow(
    x: np.ndarray, command: np.ndarray, path: np.ndarray, flow: np.ndarray, terms: np.ndarray
) -> None:
    for step in range(command.shape[0]):
        for j in range(terms.size):
            terms[j] = x[j] if j < x.size else command[step, j - x.size]
        for i in range(x.size):
            total = 0.0
            for j in range(terms.size):
                total += flow[i, j] * terms[j]
            x[i] = path[step, i] = total


@kernel(inline=True)
def _slope(linear: np.ndarray, powers: np.ndarray, terms: np.ndarray, slopes: np.ndarray) -> None:
    """Put ẋ into ``slopes[0]``, given x and c at the start of `terms`."""
    first = terms.size - powers.shape[0]
    for j in range(powers.shape[0]):
        product = 1.0
        for i in range(powers.shape[1]):
            for _ in range(powers[j, i]):
                product *= terms[i]
        terms[first + j] = product
    for i in range(linear.shape[0]):
        total = 0.0
        for j in range(terms.size):
            total += linear[i, j] * terms[j]
        slopes[0, i] = total


@kernel()
def _runge_kutta(
    x: np.ndarray,
    command: np.ndarray,
    path: np.ndarray,
    linear: np.ndarray,
    powers: np.ndarray,
    terms: np.ndarray,
    slopes: np.ndarray,
    h: float,
    substeps: int,
) -> None:
    d = x.size
    for step in range(command.shape[0]):
        for j in range(command.shape[1]):
            terms[d + j] = command[step, j]
        for _ in range(substeps):
            for i in range(d):
                terms[i], slopes[1, i] = x[i], 0.0
            for weight, ahead in ((1.0, 0.5), (2.0, 0.5), (2.0, 1.0), (1.0, 0.0)):
                _slope(linear, powers, terms, slopes)
                for i in range(d):
                    slopes[1, i] += weight * slopes[0, i]
                    terms[i] = x[i] + ahead * h * slopes[0, i]
            for i in range(d):
                x[i] += h / 6 * slopes[1, i]
        for i in range(d):
            path[step, i] = x[i]
