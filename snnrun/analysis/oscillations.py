"""Find the cycles of a signal."""

import itertools
import math

import numpy as np


def peaks(signal: np.ndarray, swing: float) -> np.ndarray:
    """Return the index of each maximum from which `signal` falls by over `swing` on both sides."""
    found, rising, extreme, place = [], False, math.inf, 0
    for index, value in enumerate(signal.tolist()):
        gain = value - extreme if rising else extreme - value
        if gain < -swing:
            if rising:
                found.append(place)
            rising = not rising
        if gain > 0 or gain < -swing:
            extreme, place = value, index
    return np.array(found, np.int64)


def oscillation(signal: np.ndarray, dt: float, swing: float) -> tuple[float | None, float | None]:
    """Return the mean period and half the mean peak-to-trough height, given two whole cycles.

    Wiggles no larger than `swing` do not count as cycles.
    """
    tops = peaks(signal, swing)
    if len(tops) < 3:
        return None, None
    heights = [signal[start] - signal[start:stop].min() for start, stop in itertools.pairwise(tops)]
    return float(np.diff(tops).mean() * dt), float(np.mean(heights) / 2)
