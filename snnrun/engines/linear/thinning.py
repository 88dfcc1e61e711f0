"""Spare a large network the products that add nothing. It is these that a spike costs."""

from dataclasses import replace

import numpy as np

from snnrun.engines.lowrank.modes import ERROR, SEEN, Modes, closure
from snnrun.models.coding.network import LinearNetwork

# Up to here a step takes a few tiles whatever they hold.
_MOST_PLAIN = 16


def regrouped(network: LinearNetwork) -> LinearNetwork:
    """Return the same network, with the dimensions that A joins next to each other.

    A tile multiplies every column that one of its eight rows needs, so they should need the same.
    """
    A, L, T = network.A, network.L, network.basis
    if len(A) <= _MOST_PLAIN or network.kappa is not None:
        return network
    links = (A != 0) | (L != 0)
    if np.count_nonzero(links) <= len(A) or links.all():
        return network
    order = np.argsort(closure(links | links.T).argmax(axis=1), kind="stable")
    block, P = np.ix_(order, order), np.eye(len(A))[order]
    return replace(
        network,
        A=A[block],
        L=L[block],
        D=network.D[order],
        x0=network.x0[order],
        input=network.input.mixed(P),
        basis=P.T if T is None else T[:, order],
    )


def sees_its_error(network: LinearNetwork) -> bool:
    """Say whether w is e throughout, in a network so large that it should move only one."""
    plain = network.kappa is None and not network.firing.private
    return len(network.A) > _MOST_PLAIN and plain and np.array_equal(network.A, network.L)


def without_error(modes: Modes) -> Modes:
    """Return the modes in which w stands for e. The place of e in y then holds nothing of use."""
    w, e = modes.part(SEEN), modes.part(ERROR)
    weights = np.zeros_like(modes.weights)
    weights[:, w, w] = modes.weights[:, e, e]
    M, weights = (np.delete(np.delete(X, e, 1), e, 2) for X in (modes.M, weights))
    members, owned = (np.delete(X, e, 1) for X in (modes.members, modes.owned))
    return replace(modes, M=M, weights=weights, members=members, owned=owned)
