"""Leaky integrate-and-fire neurons at rest in a constant current: rates, tuning and read-outs."""

from dataclasses import dataclass

import numpy as np

from snnrun.design.decoders import random_directions

# Least squares treats each neuron as if its noise were this share of the highest rate.
_NOISE = 0.1
_BLOCK = 2048


@dataclass(frozen=True)
class Lif:
    """τ_m·v̇ = J − v with threshold 1, reset 0 and v ≥ 0. All times are in seconds."""

    tau_m: float = 0.02
    refractory: float = 0.002

    def rate(self, current: np.ndarray) -> np.ndarray:
        """Return the firing rate in Hz at each constant current."""
        excess = np.maximum(current - 1, 0)
        with np.errstate(divide="ignore"):
            return 1 / (self.refractory + self.tau_m * np.log1p(1 / excess))

    def current(self, rate: np.ndarray) -> np.ndarray:
        """Return the constant current that gives each rate, which is below 1/refractory."""
        return -1 / np.expm1((self.refractory - 1 / rate) / self.tau_m)

    def readout(self, encoders: np.ndarray, bias: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Return the weights that best recover a signal from the rates that it causes.

        Parameters
        ----------
        encoders, bias
            Of shapes (d, N) and (N,): the signal x causes the currents ``x @ encoders + bias``.
        points
            (M, d): the values of x to fit on.

        Returns
        -------
        (d, N), per Hz. The ridge regression is solved among the points, so it costs O(N).
        """
        blocks = [slice(start, start + _BLOCK) for start in range(0, len(bias), _BLOCK)]

        def rates(block: slice) -> np.ndarray:
            return self.rate(points @ encoders[:, block] + bias[block])

        gram, highest = np.zeros((len(points), len(points))), 1.0
        for block in blocks:
            activity = rates(block)
            gram += activity @ activity.T
            highest = max(highest, activity.max())
        gram[np.diag_indices_from(gram)] += len(points) * (_NOISE * highest) ** 2
        dual = np.linalg.solve(gram, points).T
        return np.hstack([dual @ rates(block) for block in blocks])


def directions(rng: np.random.Generator, count: int, d: int) -> np.ndarray:
    """Return (count, d) unit vectors, uniform on the sphere."""
    return random_directions(d, count, rng).T


def fitting_points(rng: np.random.Generator, d: int, radius: float) -> np.ndarray:
    """Return enough points to fit a read-out on, uniform in a ball in d dimensions."""
    count = int(np.clip(500 * d, 750, 2500))
    return radius * directions(rng, count, d) * rng.random((count, 1)) ** (1 / d)
