"""Spare a large network the products that move its error twice. It is these that a spike costs."""

from dataclasses import replace

import numpy as np
from scipy.linalg import expm

from snnrun.engines.lowrank.modes import ERROR, SEEN, Modes
from snnrun.models.coding.network import LinearNetwork

# Up to here a step takes a few tiles whatever they hold.
_MOST_PLAIN = 16
# `rerun`'s tolerance. The estimate that is held to it has been at least ten times too large.
_MOST_APART = 1e-9


def sees_its_error(network: LinearNetwork, T: float) -> bool:
    """Say whether a large design's w is its e, so nearly that no result can tell them apart.

    With L = A they obey one equation, but round apart: by the precision, times A's condition
    (Skeel's, at the run's slowest frequency), times the target's size over the error's. A mode
    that grows magnifies that, even one that the drive does not reach.
    """
    A, made = network.A, network.design
    plain = network.kappa is None and not network.firing.private
    if not (made and plain and len(A) > _MOST_PLAIN and np.array_equal(A, network.L)):
        return False
    try:
        resolvent = np.linalg.inv(A - np.eye(len(A)) / T)
    except np.linalg.LinAlgError:
        return False
    condition = (np.abs(resolvent) @ np.abs(A).sum(axis=1)).max()
    growth = np.abs(expm(A * T)).sum(axis=1).max(initial=1)
    return bool(np.finfo(float).eps * condition * growth < _MOST_APART * made.nrmse)


def without_error(modes: Modes) -> Modes:
    """Return the modes in which w stands for e. The place of e in y then holds nothing of use.

    M stays whole, so that w moves by the very same numbers and no spike can fall differently.
    """
    members, owned, e = modes.members.copy(), modes.owned.copy(), modes.part(ERROR)
    members[:, e], owned[:, e] = members[:, modes.part(SEEN)], False
    return replace(modes, members=members, owned=owned)
