"""The linear systems on which whole networks are compared."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np


@dataclass(frozen=True)
class Plant:
    """ẋ = Ax + Bc from rest under c = k·(cos, sin)(ωt), for T seconds with synapses of `tau`."""

    A: list[list[float]]
    B: list[list[float]]
    k: float
    omega: float
    tau: float
    T: float

    def overrides(self, file: Path) -> str:
        """Write the matrices into `file`, and return the overrides that design their network."""
        np.savez(file, A=self.A, B=self.B)
        return (
            f"system.file='{file}' system.tau_s={self.tau} drive=rotating drive.k={self.k} "
            f"drive.omega={self.omega} sim.T={self.T}"
        )


PLANTS = {
    "damped oscillator": Plant([[-2, -6], [6, -2]], [[1, 0], [0, 1]], 3, 2, 0.1, 10),
    # Forward and vertical speed, pitch rate and pitch of an airliner, driven by its elevator.
    "aircraft": Plant(
        [
            [-6.868e-3, 1.395e-2, 0, -32.2],
            [-9.055e-2, -0.3151, 774, 0],
            [1.187e-4, -1.026e-3, -0.4285, 0],
            [0, 0, 1, 0],
        ],
        [[-1.87e-6], [-0.1785], [-1.158e-2], [0]],
        k=1,
        omega=1,
        tau=0.05,
        T=20,
    ),
}
