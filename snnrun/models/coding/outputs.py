"""A system's outputs y = Cx + Dc, and a network's estimate of them."""

from dataclasses import dataclass

import numpy as np

from snnrun.systems.signals import Signal
from snnrun.systems.system import System


@dataclass(frozen=True)
class Outputs:
    """C and D, of shapes (p, d) and (p, m), and the drive c."""

    C: np.ndarray
    D: np.ndarray | None
    drive: Signal

    def direct(self, t: np.ndarray) -> np.ndarray | float:
        """Return Dc at the times `t`."""
        return 0.0 if self.D is None or not self.D.any() else self.drive.at(t)[0] @ self.D.T

    def of(self, samples: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        """Return ``y`` and ``y_hat`` from ``t``, ``x`` and ``x_hat``."""
        direct = self.direct(samples["t"])
        return {f"y{hat}": samples[f"x{hat}"] @ self.C.T + direct for hat in ("", "_hat")}


def outputs_of(system: System, drive: Signal) -> Outputs | None:
    """Return the outputs of a system that has any."""
    return None if system.C is None else Outputs(system.C, system.D, drive)
