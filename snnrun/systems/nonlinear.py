"""The built-in nonlinear kinds of ``system``.

Time is in seconds. Each kind is ẋ = Ax + Bc plus a few products of the state's entries.
"""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from snnrun.checking.checks import non_negative, number, option, positive, vector
from snnrun.checking.limits import Limits
from snnrun.errors import InputError
from snnrun.systems.equations import Equations
from snnrun.systems.program import Assembler, Value
from snnrun.systems.shared import Kind
from snnrun.systems.system import System


class Term(NamedTuple):
    """``coefficient``·Πᵢ xᵢ^``powers[i]``, added to the derivative of entry `row`."""

    row: int
    coefficient: float
    powers: tuple[int, ...]


def polynomial(A: np.ndarray, B: np.ndarray, terms: list[Term]) -> Equations:
    """Return Ax + Bc plus `terms`. Chaos would show any change in the order of these operations."""
    write = Assembler(len(A) + B.shape[1])
    rows: list[Value] = [0.0] * len(A)
    for i, row in enumerate(np.hstack([A, B]).astype(float).tolist()):
        for coefficient, argument in zip(row, write.arguments, strict=True):
            rows[i] = write("muladd", coefficient, argument, rows[i])
    for term in terms:
        product: Value = 1.0
        for state in np.repeat(np.arange(len(A)), term.powers):
            product = write("multiply", product, write.arguments[state])
        rows[term.row] = write("muladd", term.coefficient, product, rows[term.row])
    return Equations(write, tuple(rows), tuple(f"x_{i}" for i in range(len(A))))


@dataclass(frozen=True, kw_only=True)
class NonlinearKind(Kind):
    """What the kinds share. Without `x0`, a kind begins at its own `start`."""

    start: ClassVar[tuple[float, ...]]

    x0: np.ndarray | None = option(vector, None)

    def __post_init__(self) -> None:
        if self.x0 is not None and len(self.x0) != len(self.start):
            raise InputError(
                "system.x0",
                f"has {len(self.x0)} entries, but this system has {len(self.start)} dimensions. "
                f"Give {len(self.start)}, or null.",
            )

    def bare(self, limits: Limits, seed: int) -> System:
        A, B, terms = self.equations()
        x0 = np.array(self.start) if self.x0 is None else self.x0
        return System(A, B, x0, equations=polynomial(A, B, terms))

    def equations(self) -> tuple[np.ndarray, np.ndarray, list[Term]]:
        """Return A of shape (d, d), B of shape (d, m), and the remaining terms."""
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class VanDerPol(NonlinearKind):
    """ẋ₁ = x₂/τ + c₁ and ẋ₂ = (μ(1 − x₁²)x₂ − x₁)/τ + c₂."""

    start = (2.0, 0.0)

    mu: float = option(non_negative, 2.0)
    tau: float = option(positive, 0.125)

    def equations(self) -> tuple[np.ndarray, np.ndarray, list[Term]]:
        A = np.array([[0, 1], [-1, self.mu]]) / self.tau
        return A, np.eye(2), [Term(1, -self.mu / self.tau, (2, 1))]


@dataclass(frozen=True, kw_only=True)
class Lorenz(NonlinearKind):
    """Lorenz's equations plus c, with x₃ = z − ρ so that the attractor lies around the origin."""

    start = (1.0, 1.0, 1.0)

    sigma: float = option(positive, 10.0)
    rho: float = option(number, 28.0)
    beta: float = option(positive, 8 / 3)

    def equations(self) -> tuple[np.ndarray, np.ndarray, list[Term]]:
        A = np.array([[-self.sigma, self.sigma, 0], [0, -1, 0], [0, 0, -self.beta]])
        shift = Term(2, -self.beta * self.rho, (0, 0, 0))
        return A, np.eye(3), [Term(1, -1.0, (1, 0, 1)), Term(2, 1.0, (1, 1, 0)), shift]


@dataclass(frozen=True, kw_only=True)
class Duffing(NonlinearKind):
    """A mass on a stiffening spring: ẋ₁ = x₂/τ and ẋ₂ = −(αx₁ + βx₁³ + δx₂)/τ + c.

    The command selects both where the mass comes to rest and how fast it rings on the way.
    """

    start = (0.0, 0.0)

    alpha: float = option(number, 0.5)
    beta: float = option(non_negative, 2.0)
    delta: float = option(non_negative, 0.5)
    tau: float = option(positive, 0.1)

    def equations(self) -> tuple[np.ndarray, np.ndarray, list[Term]]:
        A = np.array([[0, 1], [-self.alpha, -self.delta]]) / self.tau
        return A, np.array([[0.0], [1.0]]), [Term(1, -self.beta / self.tau, (3, 0))]


NONLINEAR_KINDS: dict[str, type[NonlinearKind]] = {
    "vanderpol": VanDerPol,
    "lorenz": Lorenz,
    "duffing": Duffing,
}
