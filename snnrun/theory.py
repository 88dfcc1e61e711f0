"""Closed forms for the self-coupled network with A = −I, B = I and c = kU_j (Fritz 2020).

All depend on a = kS_j. As Fritz prints them they cancel catastrophically for large a; these
forms keep their digits from a = ½ to beyond 10⁹. Each takes numbers or arrays.
"""

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

__all__ = [
    "drive_for_rate",
    "estimate",
    "rate",
    "rmse",
    "rmse_at_fixed_drive",
    "rmse_at_fixed_scale",
]

# (artanh z − z)/z³ as a series in z², exact to rounding for z ≤ ½.
_SERIES = 1 / np.arange(3.0, 60.0, 2.0)


def rate(a: ArrayLike) -> np.ndarray:
    """Return φ = 1/ln((a + ½)/(a − ½)), and 0 for a ≤ ½ (eqs. 3.2 and 4.2).

    Parameters
    ----------
    a
        The drive in units of a spike, kS.

    Returns
    -------
    ndarray
        The settled rate, in spikes per τ_s.

    Examples
    --------
    >>> from snnrun import theory
    >>> theory.rate([0.5, 1, 10]).round(3).tolist()
    [0.0, 0.91, 9.992]
    """
    with np.errstate(divide="ignore"):
        return 1 / np.log1p(1 / np.maximum(np.asarray(a, float) - 0.5, 0.0))


def drive_for_rate(phi: ArrayLike) -> np.ndarray:
    """Return the a that gives the rate φ: ½·coth(1/2φ).

    Parameters
    ----------
    phi
        The rate, in spikes per τ_s.

    Returns
    -------
    ndarray
        The drive in units of a spike, kS.

    Examples
    --------
    >>> from snnrun import theory
    >>> print(theory.drive_for_rate(theory.rate(3)).round(6))
    3.0
    """
    with np.errstate(divide="ignore"):
        return 0.5 / np.tanh(0.5 / np.asarray(phi, float))


def rmse(k: ArrayLike, S: ArrayLike = 1.0) -> np.ndarray:
    """Return the per-spike RMSE, k·√(1 − φ/a) (eqs. 3.8 and 4.5). A silent network's is k.

    Parameters
    ----------
    k
        The drive's size.
    S
        The mode's scale: a spike has the size 1/S.

    Returns
    -------
    ndarray
        The RMSE from one spike to the next, in the units of x.

    Examples
    --------
    >>> from snnrun import theory
    >>> theory.rmse([0.4, 1, 1e9]).round(4).tolist()  # the limit is 1/√12
    [0.4, 0.2996, 0.2887]
    """
    a = np.multiply(k, S, dtype=float)
    return np.multiply(k, _relative_rmse(a, rate(a)))


def rmse_at_fixed_scale(phi: ArrayLike, S: ArrayLike = 1.0) -> np.ndarray:
    """Return the per-spike RMSE at the rate φ, where k varies to reach it (eq. 3.9).

    Parameters
    ----------
    phi
        The rate, in spikes per τ_s.
    S
        The mode's scale: a spike has the size 1/S.

    Returns
    -------
    ndarray
        The RMSE from one spike to the next, in the units of x.

    Examples
    --------
    >>> from snnrun import theory
    >>> theory.rmse_at_fixed_scale([10, 100], S=10).round(4).tolist()
    [0.0289, 0.0289]
    """
    a = drive_for_rate(phi)
    return a / np.asarray(S, float) * _relative_rmse(a, np.asarray(phi, float))


def rmse_at_fixed_drive(phi: ArrayLike, k: ArrayLike = 1.0) -> np.ndarray:
    """Return the per-spike RMSE at the rate φ, where S varies to reach it (eq. 4.6).

    Parameters
    ----------
    phi
        The rate, in spikes per τ_s.
    k
        The drive's size.

    Returns
    -------
    ndarray
        The RMSE from one spike to the next, in the units of x.

    Examples
    --------
    >>> from snnrun import theory
    >>> theory.rmse_at_fixed_drive([10, 100]).round(4).tolist()
    [0.0289, 0.0029]
    """
    return np.multiply(k, _relative_rmse(drive_for_rate(phi), np.asarray(phi, float)))


def estimate(xi: ArrayLike, k: float, S: float = 1.0, first_spike: float = 0.0) -> np.ndarray:
    """Return the settled x̂ along U_j at the times ξ (eqs. 3.6 and 4.4).

    It jumps to k + 1/2S at `first_spike` and every 1/φ from there, and decays in between.

    Parameters
    ----------
    xi
        The times, in units of τ_s.
    k
        The drive's size.
    S
        The mode's scale: a spike has the size 1/S.
    first_spike
        The time of any one spike.

    Returns
    -------
    ndarray
        The estimate at each time, which is 0 for a silent network.

    Examples
    --------
    >>> from snnrun import theory
    >>> theory.estimate([0, 1], k=1).round(3).tolist()
    [1.5, 0.552]
    """
    phi, since = rate(k * S), np.asarray(xi, float) - first_spike
    if phi == 0:
        return np.zeros_like(since)
    return (k + 0.5 / S) * np.exp(-np.mod(since, 1 / phi))


def _relative_rmse(a: np.ndarray, phi: np.ndarray) -> np.ndarray:
    """√(1 − φ/a). With z = 1/2a, φ/a is z/artanh z, whose leading term cancels the 1."""
    z = 0.5 / np.maximum(a, 1.0)
    excess = z * z * polyval(z * z, _SERIES)
    return np.sqrt(np.where(a > 1, excess / (1 + excess), 1 - phi / np.maximum(a, 0.5)))
