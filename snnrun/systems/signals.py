"""Every drive as a piecewise solution of u̇ = Gu, so that it shares the network's exponential."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from snnrun.checking.limits import Limits
from snnrun.checking.sharing import shared
from snnrun.config.streams import random_stream
from snnrun.errors import InputError
from snnrun.files.variables import listed
from snnrun.systems import drives, walks
from snnrun.systems.layout import WRAPPED

# Noise is sampled this many times in a period of its cutoff, and joined by straight lines.
_NOISE_OVERSAMPLING = 32
_NOISE_FILTER_PERIODS = 24


@dataclass(frozen=True)
class Signal:
    """c = Hu, where u is set to ``states[i]`` at ``times[i]`` and follows u̇ = Gu in between.

    Attributes
    ----------
    G, H
        Of shapes (q, q) and (m, q).
    times, states
        Of shapes (pieces,) and (pieces, q). The times rise from 0.
    order
        1 if u is c, 2 if u is c and then its slope, and 0 for any other u.
    source
        The signal c and the matrix B, if this one is Bc.
    """

    G: np.ndarray
    H: np.ndarray
    times: np.ndarray
    states: np.ndarray
    order: int = 0
    source: tuple["Signal", np.ndarray] | None = field(default=None, repr=False)

    @property
    def frequency(self) -> float:
        """The highest angular frequency within a piece, or 0 if there is no sinusoid."""
        return math.sqrt(np.abs(self.G * self.G.T).max(initial=0))

    def mixed(self, B: np.ndarray) -> "Signal":
        """Return the signal Bc, with the states u left as they are."""
        return replace(self, H=B @ self.H, order=0)

    def less(self, offset: np.ndarray) -> "Signal":
        """Return the signal c − `offset`."""
        if not offset.any():
            return self
        if self.order:
            return replace(
                self, states=self.states - np.pad(offset, (0, len(self.G) - len(offset)))
            )
        states = np.pad(self.states, ((0, 0), (0, 1)), constant_values=1.0)
        return Signal(
            np.pad(self.G, (0, 1)), np.column_stack([self.H, -offset]), self.times, states
        )

    def through(self, B: np.ndarray) -> "Signal":
        """Return the signal Bc.

        Where it takes no more states, each entry of Bc gets its own, which keeps independent
        modes independent.
        """
        rows, m = B.shape
        source = (self.source[0], B @ self.source[1]) if self.source else (self, B)
        if not self.order or rows > m:
            return replace(self.mixed(B), source=source)
        states = self.states.reshape(-1, m) @ B.T
        signal = _polynomial(self.times, states.reshape(len(self.times), -1), self.order)
        return replace(signal, source=source)

    def origin(self) -> tuple["Signal", np.ndarray]:
        """Return the drive c and the matrix B of which this signal is Bc."""
        return self.source or (self, np.eye(len(self.H)))

    def at(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return c and its derivative between jumps at the times `t`, each as (len(t), m)."""
        piece = np.searchsorted(self.times, t * (1 + 1e-14), side="right") - 1
        start, elapsed = self.states.take(piece, axis=0), (t - self.times[piece])[:, None]
        # G² is −ω² on a sinusoid's states and 0 on all others.
        omega = np.sqrt(-np.einsum("ij,ji->i", self.G, self.G))
        if omega.any():
            u = np.cos(omega * elapsed) * start
            u += elapsed * np.sinc(omega * elapsed / np.pi) * (start @ self.G.T)
        else:
            u = start + elapsed * (start @ self.G.T)
        return u @ self.H.T, u @ (self.H @ self.G).T


def build_signal(
    drive: drives.Drive,
    m: int,
    owner: str,
    direction: Callable[[], np.ndarray] | None,
    T: float,
    limits: Limits,
    seed: int,
) -> Signal:
    """Return a drive of `m` inputs, for a run of the length `T`.

    Parameters
    ----------
    owner
        What fixes m, for messages: ``"system.B"`` or ``"the decoder"``.
    direction
        Gives the direction, of shape (m,), of a constant drive that names none. Without it,
        that is the first input.
    """
    k = drive.k

    def rows(values: np.ndarray, count: int, key: str) -> np.ndarray:
        if values.size != count * m or (values.ndim == 2 and values.shape[1] != m):
            raise InputError(
                key,
                f"gives {values.size // count} inputs at a time, but {owner} takes {m}. "
                f"Give {key} with {m}.",
            )
        return values.reshape(count, m)

    match drive:
        case drives.Constant():
            along = drive.direction
            if along is None:
                along = direction() if direction else np.eye(1, m)[0]
            H = rows(along, 1, "drive.direction").T
            return Signal(np.zeros((1, 1)), H, np.zeros(1), np.array([[k]]))
        case drives.Rotating():
            return _oscillators(np.array([drive.omega]), np.zeros(1), k, np.eye(m, 2))
        case drives.Sines():
            n = len(drive.omegas)
            H = np.zeros((m, 2 * n))
            if drive.amplitudes is None:
                H[np.arange(max(m, n)) % m, 1 + 2 * (np.arange(max(m, n)) % n)] = 1
            else:
                H[:, 1::2] = rows(drive.amplitudes, n, "drive.amplitudes").T
            phases = np.zeros(n) if drive.phases is None else drive.phases
            return _oscillators(drive.omegas, phases, k, H)
        case drives.Steps():
            values = k * rows(drive.values, len(drive.times), "drive.values")
            return _sampled(drive.times, values, 1, T)
        case drives.Noise():
            return _sampled(*_noise(drive, m, T, limits, seed), 2, T)
        case drives.OrnsteinUhlenbeck():
            rng = random_stream(seed, "drive")
            return _sampled(*walks.ornstein_uhlenbeck(drive, m, T, limits, rng), 1, T)
        case drives.Wander():
            return _sampled(*walks.wander(drive, m, T, limits, random_stream(seed, "drive")), 2, T)
        case drives.Recorded():
            _require_inputs(drive, m, owner)
            values = k * drive.table[:, 1:] if drive.columns else np.zeros((len(drive.table), m))
            if drive.table[0, 0] >= T:
                raise InputError(
                    "drive.path",
                    f"starts at time {drive.table[0, 0]:g}, when the run (sim.T = {T:g}) "
                    "is over. Count from its first row with drive.time_zero=first or sim.T=auto, "
                    "and give drive.time_unit if its times are not in the unit of sim.T.",
                )
            order = 2 if drive.interpolation == "linear" else 1
            return _sampled(drive.table[:, 0], values, order, T)
    return Signal(np.zeros((0, 0)), np.zeros((m, 0)), np.zeros(1), np.zeros((1, 0)))


def _require_inputs(drive: drives.Recorded, m: int, owner: str) -> None:
    columns = [str(column) for column in drive.columns or ()]
    if (found := len(columns)) in (0, m):
        return
    remedy = f"Give {m}: drive.columns may name a column twice"
    if found > m:
        plain = (
            name if name.isidentifier() or name.isdecimal() else f'"{name}"' for name in columns
        )
        example = f"drive.columns=[{','.join(list(plain)[:m])}]"
        quoted = f"'{example}'" if '"' in example else example
        remedy = f"Choose {m} of {listed(columns)}, as in {quoted}"
        if m == 1 and drive.step and all(map(str.isdecimal, columns)):
            remedy += f". Or {WRAPPED}"
    elif found == m - 1 and not drive.step:
        remedy = f"Give {m}, or drive.sample_rate if its first column is an input too"
    gives = f"{found} input{'s' * (found > 1)}"
    raise InputError("drive.path", f"gives {gives} at a time, but {owner} takes {m}. {remedy}.")


def _oscillators(omegas: np.ndarray, phases: np.ndarray, k: float, H: np.ndarray) -> Signal:
    """The states are k·cos and k·sin of each angle in turn."""
    G, start = _turning(omegas, phases)
    return Signal(G, H, np.zeros(1), k * start)


@shared
def _turning(omegas: np.ndarray, phases: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    G, cosines = np.zeros((2 * len(omegas),) * 2), np.arange(0, 2 * len(omegas), 2)
    G[cosines, cosines + 1], G[cosines + 1, cosines] = -omegas, omegas
    return G, np.column_stack([np.cos(phases), np.sin(phases)]).reshape(1, -1)


def _polynomial(times: np.ndarray, states: np.ndarray, order: int) -> Signal:
    q = states.shape[1]
    m = q // order
    return Signal(np.eye(q, k=m), np.eye(m, q), times, states, order)


def _sampled(times: np.ndarray, values: np.ndarray, order: int, T: float) -> Signal:
    """Zero before the first sample, held or interpolated between them, held after the last.

    A time that is repeated is a step, from its first value to its last.
    """
    m = values.shape[1]
    states = np.zeros((len(times) + 1, order * m))
    states[1:, :m] = values
    spans = np.diff(times)[:, None]
    if order == 2:
        np.divide(np.diff(values, axis=0), spans, out=states[1:-1, m:], where=spans > 0)
    if not spans.all():
        lasting = np.append(spans > 0, True)
        times, states = times[lasting], states[np.append(True, lasting)]
    first = int(np.searchsorted(times, 0, side="right"))
    last = int(np.searchsorted(times, 2 * T, side="right"))
    if first and order == 2:
        states[first, :m] -= times[first - 1] * states[first, m:]
    return _polynomial(np.append(0.0, times[first:last]), states[first : last + 1], order)


def _noise(
    drive: drives.Noise, m: int, T: float, limits: Limits, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """White noise through a windowed-sinc low-pass filter. A longer run only extends it."""
    spacing = 1 / (_NOISE_OVERSAMPLING * drive.cutoff)
    limits.require("samples", T / spacing, "drive.cutoff", "samples of noise")
    n = int(T / spacing) + 2
    limits.require("values", 2 * n * m, "drive.cutoff", "numbers of noise")
    reach = _NOISE_OVERSAMPLING * _NOISE_FILTER_PERIODS
    # The filter's edge is a tenth of the cutoff wide, and ends at it.
    taps = np.sinc(1.9 * np.arange(-reach, reach + 1) / _NOISE_OVERSAMPLING)
    taps *= np.kaiser(len(taps), 7.0)
    taps *= drive.k / np.linalg.norm(taps)
    white = random_stream(seed, "drive").standard_normal((n + 2 * reach, m))
    values = np.column_stack([np.convolve(column, taps, "valid") for column in white.T])
    return spacing * np.arange(n), values
