"""The matrices that carry the state over many steps at once.

With P = expm(M·dξ), a *rung* of n steps holds two of them:

- the increment Fₙ = Pⁿ − I. P itself would round away most digits of a step of 10⁻⁹.
- the Gramian Gₙ, such that yᵀGₙy is the sum of ‖e‖² over the n states from y on.

A jump is taken digit by digit in base 2^bits, so there is a rung for each digit at each place.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from snnrun.engines.lanes import WIDTH
from snnrun.engines.lowrank.modes import SEEN, Modes
from snnrun.engines.lowrank.motion import sum_series, take_rung
from snnrun.engines.lowrank.state import Settings, State
from snnrun.engines.lowrank.tiles import Tiles

# The ladder ends where the bound on Pⁿ has grown by this much: past it, it would be too loose.
MOST_GROWTH = 2.0
# Blocks with up to this many entries in all get hexadecimal digits, and larger ones binary.
_SMALL = 2_000
# Past this many states in a block, a matrix of twice the size costs seconds.
_LARGE = 400


class Ladder(NamedTuple):
    """What the kernel needs to move the state.

    Attributes
    ----------
    generator
        M.
    weights
        The quadratic form that gives ‖e‖².
    increments, gramians
        Rung ``place * (2**bits - 1) + digit - 1`` of each.
    envelope
        A bound on each entry of the rows of Pⁿ that voltages read, for all n up to `horizon`.
    felt
        The tiles of y that those rows depend on. Voltages never feel the error e.
    squared
        Where FF, with F of one step, follows the rungs in `increments`.
    horizon
        The longest jump.
    """

    generator: Tiles
    weights: Tiles
    increments: Tiles
    gramians: Tiles
    envelope: Tiles
    felt: np.ndarray
    bits: int
    squared: int
    horizon: int

    def carry(self, fixed: Settings, state: State, duration: float) -> None:
        """Move y exactly."""
        if duration == fixed.dt:
            take_rung(self.increments, 0, state.y, state.work)
        else:
            sum_series(fixed, self.generator, state, duration)


def rungs_needed(modes: Modes, steps: int) -> int:
    """Return a bound on the number of rungs for jumps of up to `steps`."""
    return rungs_for(steps, _bits(modes))


def rungs_for(steps: int, bits: int) -> int:
    """Return the same, for digits of so many `bits`."""
    return -(-steps.bit_length() // bits) * (2**bits - 1)


def build_ladder(modes: Modes, dt: float, steps: int) -> Ladder:
    """Return the rungs for jumps of up to `steps` steps of `dt`, or as far as is safe.

    With 0 it has only the increment of one step, and nothing to look ahead with.
    """
    K, s, _ = modes.M.shape
    reach, identity, bits = modes.reach(), np.eye(s), _bits(modes)
    F = np.empty((rungs_needed(modes, steps) + 2, K, s, s))
    G = np.empty_like(F)
    F[0], G[0] = _increment(modes.M * dt) * reach, modes.weights
    moved = reach & modes.owned[:, :, None]
    generator = modes.tiles(modes.M[None], moved, modes.size)
    weights = modes.tiles(modes.weights[None], modes.weights != 0, modes.size)
    if not steps:
        step, none = modes.tiles(F[:1], moved, modes.size), np.zeros(0, np.intp)
        return Ladder(generator, weights, step, weights, weights, none, bits, 0, 0)

    # Rung `top` is the longest so far. Each round adds it to every shorter one of its place,
    # and last to itself, which at a place's end gives the first rung of the next place.
    envelope = np.maximum(identity, np.abs(identity + F[0]))
    horizon, top, first = 1, 0, 0
    while horizon < steps:
        P = identity + F[top]
        wider = np.maximum(envelope, np.abs(P) @ envelope)
        if not wider.diagonal(axis1=1, axis2=2).max() <= MOST_GROWTH:
            break
        old, new = slice(first, top + 1), slice(top + 1, 2 * top + 2 - first)
        F[new] = F[old] + F[top] + F[old] @ F[top]
        G[new] = G[top] + P.mT @ G[old] @ P
        envelope, horizon, top = wider, 2 * horizon, new.stop - 1
        if top - first == 2**bits - 1:
            first = top

    F[top + 1] = F[0] @ F[0]
    felt = reach.astype(np.float32)
    # Second-order voltages read all of y.
    is_seen = np.full((s, 1), modes.lead > 0)
    is_seen[modes.part(SEEN)] = True
    envelopes = modes.tiles(
        envelope[None], moved & is_seen, modes.size if modes.lead else K * modes.width
    )
    coupled = felt.T @ modes.weights.any(axis=0) @ felt > 0
    if modes.M.size > _SMALL:
        # A quadratic form needs only one triangle.
        for gramian in G[: top + 1]:
            gramian += np.triu(gramian.mT, 1)
        coupled = np.triu(coupled)
    return Ladder(
        generator=generator,
        weights=weights,
        increments=modes.tiles(F[: top + 2], moved, modes.size),
        gramians=modes.tiles(G[: top + 1], coupled, modes.size),
        envelope=envelopes,
        felt=np.flatnonzero(np.bincount(envelopes.columns // WIDTH)),
        bits=bits,
        squared=top + 1,
        horizon=horizon,
    )


def _bits(modes: Modes) -> int:
    return 4 if modes.M.size <= _SMALL else 1


def _increment(X: np.ndarray) -> np.ndarray:
    """Return expm(X) − I without cancellation, as a corner of expm([[X, X], [0, 0]])."""
    K, s, _ = X.shape
    if s > _LARGE:
        return _doubled(X)
    augmented = np.zeros((K, 2 * s, 2 * s))
    augmented[:, :s, :s] = augmented[:, :s, s:] = X
    return expm(augmented)[:, :s, s:]


def _doubled(X: np.ndarray) -> np.ndarray:
    """Return expm(X) − I from its series over a short time, and doublings of that time."""
    doublings = max(int(np.frexp(np.abs(X).sum(axis=2).max())[1]) + 7, 0)
    X, F = np.ldexp(X, -doublings), np.zeros_like(X)
    for order in range(7, 0, -1):
        F = (X + X @ F) / order
    for _ in range(doublings):
        F[np.abs(F) < 1e-150] = 0  # Subnormal products are very slow.
        F = 2 * F + F @ F
    return F
