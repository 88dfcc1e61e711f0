"""Closed forms of pair-based STDP. Times are in seconds, and a lag is t_post − t_pre."""

import numpy as np
from numpy.typing import ArrayLike

from snnrun import plasticity
from snnrun.models.stdp.network import Rule


def trace_at(rule: Rule, spikes: np.ndarray, t: np.ndarray) -> np.ndarray:
    """Return an input's trace at the times `t`: Σ exp(−(t − t_f)/τ₊), or its last term alone."""
    # In logarithms, so that exp(t_f/τ₊) cannot overflow.
    terms = np.concatenate([[-np.inf], spikes / rule.tau_plus])
    sums = terms if rule.trace == "nearest" else np.logaddexp.accumulate(terms)
    return np.exp(sums[np.searchsorted(spikes, t, "right")] - t / rule.tau_plus)


def dependence(rule: Rule, w: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Return A₊(w)/η₊ and A₋(w)/η₋. Clipping has those of hard dependence within the bounds."""
    if rule.dependence == "soft":
        return plasticity.soft_dependence(
            w, rule.w_min, mu_plus=rule.mu_plus, mu_minus=rule.mu_minus
        )
    return plasticity.hard_dependence(w, rule.w_min)


def pair_window(rule: Rule, lag: np.ndarray) -> np.ndarray:
    """Return η₊·exp(−lag/τ₊) for lag ≥ 0, and −η₋·exp(lag/τ₋) otherwise."""
    return np.where(
        lag >= 0,
        rule.eta_plus * np.exp(-np.abs(lag) / rule.tau_plus),
        -rule.eta_minus * np.exp(-np.abs(lag) / rule.tau_minus),
    )


def pair_change(rule: Rule, w: np.ndarray, lag: np.ndarray) -> np.ndarray:
    """Return the change that one pair of spikes makes to a weight `w`."""
    change = pair_window(rule, lag) * np.where(lag >= 0, *dependence(rule, w))
    return np.clip(change, rule.w_min - w, 1 - w) if rule.dependence == "clip" else change
