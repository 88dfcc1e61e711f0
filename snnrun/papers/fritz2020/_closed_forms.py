"""Fritz's closed forms as published values, for the last point of a run."""

from snnrun import theory
from snnrun.figures.cases import Published


def settled_rate(k: float, S: float, equation: str) -> Published:
    """Return the rate at the drive `k` and the scale `S`."""
    return Published(
        f"settled rate at k = {k:,g}, S = {S:,g} (spikes per τ_s)",
        float(theory.rate(k * S)),
        lambda run: run.rows[-1]["rate_steady"],
        f"Fritz (2020), eq. {equation}",
    )


def settled_error(k: float, S: float, equation: str) -> Published:
    """Return the per-spike RMSE at the drive `k` and the scale `S`."""
    return Published(
        f"per-spike RMSE at k = {k:,g}, S = {S:,g}",
        float(theory.rmse(k, S)),
        lambda run: run.rows[-1]["rmse_spike"],
        f"Fritz (2020), eq. {equation}",
    )
