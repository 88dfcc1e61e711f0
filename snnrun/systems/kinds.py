"""The ``system`` section: the dynamics that a network is asked to follow."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from snnrun.config import checks, tree
from snnrun.config.checks import array, count, matrix, number, option, positive, shape_of, vector
from snnrun.config.inputs import Reading
from snnrun.config.limits import Limits
from snnrun.errors import InputError
from snnrun.files.arrays import MatrixReader
from snnrun.systems.nonlinear import NONLINEAR_KINDS, NonlinearKind
from snnrun.systems.system import System


def stated_sizes(config: Mapping[str, Any]) -> tuple[int | None, int | None]:
    """Return d and m, as far as a config tells them before it is checked."""
    A, B = tree.get(config, "system.A"), tree.get(config, "system.B")
    if not isinstance(A, list | np.ndarray):
        return None, None
    first = B[0] if isinstance(B, list | np.ndarray) and len(B) else A
    return len(A), len(first) if isinstance(first, list | np.ndarray) else 1


def matrix_file(symbol: str) -> Reading:
    """Return how to read the file of a matrix that has a row for each state."""
    return lambda config: MatrixReader(symbol, stated_sizes(config)[0])


@dataclass(frozen=True, kw_only=True)
class _Linear:
    """What every linear kind of system has beside A."""

    B: np.ndarray | None = option(array, None, file=matrix_file("B"))
    x0: np.ndarray | None = option(vector, None, file=matrix_file("x0"))
    tau_s: float | None = option(positive, None)

    def dynamics(self, limits: Limits, rng: np.random.Generator) -> np.ndarray:
        raise NotImplementedError

    def complete(self, limits: Limits, rng: np.random.Generator) -> System:
        A = self.dynamics(limits, rng)
        d = len(A)
        B = np.eye(d) if self.B is None else self.B
        if B.ndim < 2 and d > 1:
            B = B.reshape(-1, 1)
        B = np.atleast_2d(B)
        if len(B) != d:
            raise InputError(
                "system.B",
                f"is {shape_of(B)}, but system.A is {shape_of(A)}. "
                f"Give it {d} rows, or null for the identity.",
            )
        limits.require("dimensions", B.shape[1], "system.B", "inputs")
        x0 = np.zeros(d) if self.x0 is None else self.x0
        if len(x0) != d:
            raise InputError(
                "system.x0",
                f"has {len(x0)} entries, but system.A is {shape_of(A)}. "
                f"Give it {d}, or null to start at zero.",
            )
        return System(A, B, x0, self.tau_s)


@dataclass(frozen=True, kw_only=True)
class _Given(_Linear):
    A: np.ndarray = option(matrix, file=matrix_file("A"))

    def dynamics(self, limits: Limits, rng: np.random.Generator) -> np.ndarray:
        if self.A.shape[0] != self.A.shape[1]:
            raise InputError("system.A", f"is {shape_of(self.A)}. Give a square matrix.")
        limits.require("dimensions", len(self.A), "system.A", "dimensions")
        return self.A


@dataclass(frozen=True, kw_only=True)
class _Drawn(_Linear):
    d: int = option(count(), 4)
    margin: float = option(number, 0.5)
    symmetric: bool = option(checks.flag, False)

    def dynamics(self, limits: Limits, rng: np.random.Generator) -> np.ndarray:
        """A Gaussian matrix, shifted until its slowest mode decays at the rate `margin`."""
        limits.require("dimensions", self.d, "system.d", "dimensions")
        A = rng.standard_normal((self.d, self.d)) / np.sqrt(self.d)
        if self.symmetric:
            A = (A + A.T) / np.sqrt(8)
        modes = np.linalg.eigvalsh(A) if self.symmetric else np.linalg.eigvals(A).real
        return A - (modes.max() + self.margin) * np.eye(self.d)


KINDS: dict[str, type[_Linear | NonlinearKind]] = {
    "linear": _Given,
    "random": _Drawn,
    **NONLINEAR_KINDS,
}


def read_system(values: object, limits: Limits, rng: np.random.Generator) -> System:
    """Check the ``system`` section."""
    section = {"kind": "linear", **checks.mapping(values, "system")}
    system = checks.read_kind(KINDS, section, "system").complete(limits, rng)
    return replace(system, kind=section["kind"])
