"""The random command on which the learning networks train."""

from dataclasses import dataclass

import numpy as np

from snnrun.models.learners.lif import directions

# Draws come in pages with a generator each, so any stretch can be made without those before it.
_PAGE = 256
_STEPS, _PEDESTALS, _KICK = range(3)
_KICK_SECONDS = 0.25


@dataclass(frozen=True)
class Babbling:
    """Fast uniform steps on a slow pedestal, after Gilra and Gerstner.

    Attributes
    ----------
    steps, hold
        Input i takes a new value within ±steps[i] every `hold` seconds.
    pedestal, period
        A new random unit vector, times pedestal[i] in input i, is added every `period` seconds.
    kick
        The length of a random vector that is added during the first quarter of a second.
    seed
        The command is a function of this and of time, and of nothing else.
    """

    steps: np.ndarray
    hold: float
    pedestal: np.ndarray
    period: float
    kick: float
    seed: int

    @property
    def reach(self) -> float:
        """A bound on the command's length."""
        return float(np.linalg.norm(self.steps) + self.pedestal.max() + self.kick)

    def __call__(self, times: np.ndarray) -> np.ndarray:
        """Return the command, of shape (times, m), at rising times in seconds."""
        command = self.steps * self._draws(_STEPS, times / self.hold)
        command += self.pedestal * self._draws(_PEDESTALS, times / self.period)
        if self.kick and times[0] < _KICK_SECONDS:
            command[times < _KICK_SECONDS] += self.kick * self._page(_KICK, 0)[0]
        return command

    def _draws(self, kind: int, positions: np.ndarray) -> np.ndarray:
        pages, rows = np.divmod(positions.astype(np.int64), _PAGE)
        needed, which = np.unique(pages, return_inverse=True)
        return np.stack([self._page(kind, page) for page in needed])[which, rows]

    def _page(self, kind: int, page: int) -> np.ndarray:
        rng = np.random.default_rng([self.seed, kind, page])
        if kind == _STEPS:
            return rng.uniform(-1, 1, (_PAGE, len(self.steps)))
        return directions(rng, _PAGE, len(self.steps))
