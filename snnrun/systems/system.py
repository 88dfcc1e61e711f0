"""The dynamics that a network is asked to follow."""

import functools
from dataclasses import dataclass

import numpy as np

from snnrun.systems.equations import Equations


@dataclass(frozen=True)
class System:
    """ẋ = Ax + Bc, or else nonlinear `equations`, of which A and B are the linear part at 0.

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
    process_noise, sensor_noise
        The intensities that a task's plant suffers, of shapes (d, d) and (p, p), if they are given.
    """

    A: np.ndarray
    B: np.ndarray
    x0: np.ndarray
    tau_s: float | None = None
    equations: Equations | None = None
    kind: str = "linear"
    C: np.ndarray | None = None
    D: np.ndarray | None = None
    process_noise: np.ndarray | None = None
    sensor_noise: np.ndarray | None = None

    @property
    def tau(self) -> float:
        """The synaptic time constant, in the system's unit of time."""
        return self.tau_s or 1.0

    @functools.cached_property
    def speed(self) -> float:
        """The rate of the fastest mode: of A, and of the Jacobian at the start."""
        J = self.equations.jacobians(self.x0)[0] if self.equations else self.A
        modes = [np.linalg.eigvals(X) for X in (self.A, J) if np.isfinite(X).all()]
        return float(np.abs(modes).max())

    def flow(self, time: float) -> np.ndarray:
        """Return the (d, d + m) matrix that takes (x, c) to x after `time`, by A and B alone."""
        from scipy.linalg import expm

        d, m = self.B.shape
        generator = np.block([[self.A, self.B], [np.zeros((m, d + m))]])
        with np.errstate(over="ignore", invalid="ignore"):
            return np.ascontiguousarray(expm(generator * time)[:d])
