"""The family of spike-coding networks that look ahead over a delay and fire at random."""

from dataclasses import dataclass

import numpy as np

from snnrun.models.coding.network import LinearNetwork
from snnrun.models.family import Blueprint

RULES = ("local", "population", "hard")


@dataclass(frozen=True, kw_only=True)
class SoftNetwork(Blueprint):
    """The gap-junction network `linear`, with other voltages and another spike rule.

    With z = x̂ + w and the delay δ, V = encoders·(exp(Aδ)z − exp(−δ/τ)x̂).

    Attributes
    ----------
    encoders, thresholds
        Of shapes (N, d) and (N,).
    alpha, max_rate, min_rate, window
        The local rule's α, F_max and F_min, and the population rule's κ·dt.
    may_run_away
        Whether runaway firing is a result, and not a failure.
    """

    linear: LinearNetwork
    encoders: np.ndarray
    thresholds: np.ndarray
    rule: str
    delay: float
    alpha: float
    max_rate: float
    min_rate: float
    window: float
    may_run_away: bool

    @property
    def remedy(self) -> str:
        """What calms this network."""
        if self.rule == "population":
            longest = np.pi / 2 * self.window
            return (
                f"The population rule is stable for delays below π/2 of model.window, here "
                f"{longest:.3g} s. Shorten model.delay or lengthen model.window"
            )
        if self.rule == "hard" and not self.delay:
            return "Lower drive.k or sim.T, or make the spikes larger with model.weight"
        if self.rule == "hard":
            return "A hard threshold bears no delay. Use model.rule=local or population"
        return "Shorten model.delay, or lower model.alpha, model.max_rate or model.N"
