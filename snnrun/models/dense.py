"""Leaky neurons with dense weights, whose spikes arrive one step later."""

from dataclasses import dataclass

import numpy as np

from snnrun.config.sim import Sim
from snnrun.errors import InputError


@dataclass(frozen=True, kw_only=True)
class DenseLayer:
    """N neurons with d inputs c and spikes o, in Euler's steps of::

        V̇ = −V/τ + Fᵀc + Wo − adaptation·r        ṙ = −r/τ_r + o        ẋ = −x/τ + c

    Attributes
    ----------
    F, W
        Of shapes (d, N) and (N, N). W has a column for each sender, with its reset.
    noise
        The standard deviation of what each step adds to a voltage.
    """

    F: np.ndarray
    W: np.ndarray
    thresholds: np.ndarray
    v0: np.ndarray
    tau: float
    tau_r: float
    noise: float
    adaptation: float = 0.0


def require_short_step(sim: Sim, tau: float, what: str) -> None:
    """Refuse a step in which Euler's method would lose all that decays in the time `tau`."""
    if sim.dt >= tau:
        raise InputError(
            "sim.dt", f"is {sim.dt:g}, but must be well below {what} = {tau:g}. Shorten it."
        )
