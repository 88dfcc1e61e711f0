"""Write the motion between spikes as ẏ = My, split into modes that do not touch.

The state y is (w, x̂, e), then the slow current s if neurons can disagree about it, then the
drive's u. Each of the first parts has d entries. The error e is a state of its own because
x − x̂ would cancel.

In a second-order network three more parts lead y, and take the spikes in their place: (−g, g, −g),
where g is the synaptic current that flows into x̂. The first is as the neurons feel it, with their
noise and with their own spikes that are still under way.
"""

from dataclasses import dataclass, replace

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
    lead
        Where w starts in y: 0, or 3d in a second-order network.
    """

    M: np.ndarray
    weights: np.ndarray
    members: np.ndarray
    owned: np.ndarray
    width: int
    drive: int
    size: int
    speed: float
    lead: int = 0

    def part(self, which: int) -> slice:
        """Return where a block takes the spikes that go to `SEEN`, `READOUT` or `ERROR`."""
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
    own_slow = network.firing.unreliable and network.kappa is None
    parts = 4 if own_slow else 3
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
    if own_slow:
        M[:, w, s], M[:, s, s] = np.eye(n), decay
    else:
        M[:, w, x_hat] = M[:, e, x_hat]

    members = np.hstack([*(i * d + dimensions for i in range(parts)), parts * d + inputs])
    owned = np.hstack([np.ones((K, parts * n), bool), owns_input])
    # M is block triangular, so its couplings shift a series by a term or two and no more.
    speed = max(np.abs(M[:, p, p]).sum(axis=2).max(initial=0) for p in (w, x_hat, e, u))
    weights = np.zeros_like(M)
    weights[:, e, e] = np.eye(n) if Q is None else cut(Q, dimensions, dimensions)
    modes = Modes(M, weights, members, owned, n, parts * d, parts * d + q, float(speed))
    return modes if network.kappa is None else _behind_currents(modes, network.tau)


def lead_of(network: LinearNetwork) -> int:
    """Return where w starts in y."""
    return 0 if network.kappa is None else 3 * len(network.A)


def _behind_currents(modes: Modes, tau: float) -> Modes:
    """Return the generator in which a current delivers what a spike would."""
    n, lead = 3 * modes.width, modes.drive
    M, weights = (np.pad(X, ((0, 0), (n, 0), (n, 0))) for X in (modes.M, modes.weights))
    M[:, :n, :n] = -np.eye(n) / tau
    M[:, n : 2 * n, modes.part(READOUT)] = np.kron([[-1], [1], [-1]], np.eye(modes.width))
    return replace(
        modes,
        M=M,
        weights=weights,
        members=np.hstack([modes.members[:, :n], lead + modes.members]),
        owned=np.hstack([modes.owned[:, :n], modes.owned]),
        drive=lead + modes.drive,
        size=lead + modes.size,
        lead=lead,
    )


def anticipated_error(modes: Modes, kappa: np.ndarray) -> np.ndarray:
    """Return the rows (d, size) that give ẇ + κw from y, which second-order neurons fire on."""
    d, seen = len(kappa), slice(3 * modes.width, 4 * modes.width)
    rows = np.zeros((d, modes.size))
    places = modes.members[:, seen, None] - modes.lead, modes.members[:, None, :]
    np.add.at(rows, places, modes.M[:, seen])
    rows[:, modes.lead : modes.lead + d] += np.diag(kappa)
    # They take the current as they feel it.
    rows[:, : 2 * d] = np.eye(d, 2 * d)
    return rows


def _inputs_by_mode(G: np.ndarray, H: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the drive states of each mode, padded with idle ones, and which of them it moves."""
    needs = H != 0
    # A drive state depends on one other at the most, and that one on no third.
    moved, movers = np.nonzero(G)
    needs[:, movers] |= needs[:, moved]
    inputs = np.argsort(~needs, axis=1, kind="stable")[:, : needs.sum(axis=1).max()]
    modes = np.arange(len(H))[:, None]
    return inputs, needs[modes, inputs] & (needs.argmax(axis=0)[inputs] == modes)
