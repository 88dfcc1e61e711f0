"""The dynamics that a network is asked to follow."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


class Term(NamedTuple):
    """``coefficient``·Πᵢ xᵢ^``powers[i]``, added to the derivative of entry `row`."""

    row: int
    coefficient: float
    powers: tuple[int, ...]


@dataclass(frozen=True)
class System:
    """ẋ = Ax + Bc, plus any nonlinear `terms`.

    Attributes
    ----------
    A, B, x0
        Of shapes (d, d), (d, m) and (d,).
    tau_s
        The synaptic time constant in seconds, if time is in seconds and not in units of it.
    kind
        The config's ``system.kind``.
    C, D
        The outputs y = Cx + Dc, of shapes (p, d) and (p, m). There may be none, or no D.
    """

    A: np.ndarray
    B: np.ndarray
    x0: np.ndarray
    tau_s: float | None = None
    terms: tuple[Term, ...] = ()
    kind: str = "linear"
    C: np.ndarray | None = None
    D: np.ndarray | None = None

    @property
    def tau(self) -> float:
        """The synaptic time constant, in the system's unit of time."""
        return self.tau_s or 1.0

    def flow(self, time: float) -> np.ndarray:
        """Return the (d, d + m) matrix that takes (x, c) to x after `time`, by A and B alone."""
        from scipy.linalg import expm

        d, m = self.B.shape
        generator = np.block([[self.A, self.B], [np.zeros((m, d + m))]])
        with np.errstate(over="ignore", invalid="ignore"):
            return np.ascontiguousarray(expm(generator * time)[:d])
