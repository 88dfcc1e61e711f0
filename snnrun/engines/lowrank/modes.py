"""Write the motion between spikes as ẏ = My, split into modes that do not touch.

The state y is (w, x̂, e), then the slow current s if neurons can disagree about it, then the
drive's u. Each of the first parts has d entries. The error e is a state of its own because
x − x̂ would cancel.
"""

from dataclasses import dataclass

import numpy as np

from snnrun.design.basis import is_diagonal
from snnrun.engines.lowrank.tiles import Tiles, from_entries
from snnrun.models.coding.network import LinearNetwork

SEEN, READOUT, ERROR, SLOW = range(4)

# Below this, one small dense block is quicker than several.
_FEWEST_MODES = 5


@dataclass(frozen=True)
class Modes:
    """K blocks of s states each. A drive state is in every block that it feeds.

    Attributes
    ----------
    M
        The blocks' generators, of shape (K, s, s).
    weights
        The same shape: the quadratic forms that give each block's part of ‖e‖².
    members
        Each block's places in y, of shape (K, s).
    owned
        Whether the block is the one that moves that state, of shape (K, s).
    width
        The dimensions in a block: 1 or d.
    drive, size
        Where u starts in y, and the length of y.
    speed
        A bound on how fast y changes, in the sense that decides how a Taylor series converges.
    """

    M: np.ndarray
    weights: np.ndarray
    members: np.ndarray
    owned: np.ndarray
    width: int
    drive: int
    size: int
    speed: float

    def part(self, which: int) -> slice:
        """Return where `SEEN`, `READOUT` or `ERROR` lies in a block."""
        return slice(which * self.width, (which + 1) * self.width)

    def reach(self) -> np.ndarray:
        """Return which states of a block can ever affect which, of shape (s, s)."""
        reach = self.M.any(axis=0) | np.eye(self.M.shape[1], dtype=bool)
        while not np.array_equal(reach, wider := reach.astype(np.float32) @ reach > 0):
            reach = wider
        return reach

    def tiles(self, blocks: np.ndarray, wanted: np.ndarray, height: int) -> Tiles:
        """Assemble matrices from their `blocks` (matrices, K, s, s), using the `wanted` entries."""
        k, i, j = np.nonzero(np.broadcast_to(wanted, self.M.shape))
        return from_entries(self.members[k, i], self.members[k, j], blocks[:, k, i, j], height)


def split_modes(network: LinearNetwork, *, whole: bool = False) -> Modes:
    """Return the network's generator. It has d blocks if A and L are diagonal, unless `whole`."""
    A, L, G, H = network.A, network.L, network.input.G, network.input.H
    d, q = H.shape
    parts = 4 if network.firing.unreliable else 3
    if network.feedthrough:
        H = H + network.tau * H @ G
    Q = network.error_weights
    split = d >= _FEWEST_MODES and not whole
    if split and is_diagonal(A) and is_diagonal(L) and (Q is None or is_diagonal(Q)):
        dimensions, (inputs, owns_input) = np.arange(d)[:, None], _inputs_by_mode(G, H)
    else:
        dimensions, inputs, owns_input = (
            np.arange(d)[None],
            np.arange(q)[None],
            np.ones((1, q), bool),
        )
    K, n = dimensions.shape

    def cut(X: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return X[rows[:, :, None], columns[:, None, :]]

    w, x_hat, e, s = (slice(i * n, (i + 1) * n) for i in range(4))
    u = slice(parts * n, None)
    decay = -np.eye(n) / network.tau
    M = np.zeros((K, parts * n + inputs.shape[1], parts * n + inputs.shape[1]))
    M[:, w, w] = cut(L, dimensions, dimensions)
    M[:, e, e] = cut(A, dimensions, dimensions)
    M[:, x_hat, x_hat] = decay
    M[:, e, x_hat] = M[:, e, e] - decay
    M[:, w, u] = M[:, e, u] = cut(H, dimensions, inputs)
    M[:, u, u] = cut(G, inputs, inputs)
    if network.firing.unreliable:
        M[:, w, s], M[:, s, s] = np.eye(n), decay
    else:
        M[:, w, x_hat] = M[:, e, x_hat]

    members = np.hstack([*(i * d + dimensions for i in range(parts)), parts * d + inputs])
    owned = np.hstack([np.ones((K, parts * n), bool), owns_input])
    # M is block triangular, so its couplings shift a series by a term or two and no more.
    speed = max(np.abs(M[:, p, p]).sum(axis=2).max(initial=0) for p in (w, x_hat, e, u))
    weights = np.zeros_like(M)
    weights[:, e, e] = np.eye(n) if Q is None else cut(Q, dimensions, dimensions)
    return Modes(M, weights, members, owned, n, parts * d, parts * d + q, float(speed))


def _inputs_by_mode(G: np.ndarray, H: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the drive states of each mode, padded with idle ones, and which of them it moves."""
    needs = H != 0
    # A drive state depends on one other at the most, and that one on no third.
    moved, movers = np.nonzero(G)
    needs[:, movers] |= needs[:, moved]
    inputs = np.argsort(~needs, axis=1, kind="stable")[:, : needs.sum(axis=1).max()]
    modes = np.arange(len(H))[:, None]
    return inputs, needs[modes, inputs] & (needs.argmax(axis=0)[inputs] == modes)
