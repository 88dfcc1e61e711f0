"""How regularly neurons fire."""

import numpy as np


def variations(
    times: np.ndarray, neurons: np.ndarray, N: int, fewest: int = 3, ddof: int = 1
) -> np.ndarray:
    """Return each neuron's CV: the standard deviation of its intervals over their mean.

    The spikes are in the order of time. A neuron with under `fewest` of them gets NaN. `ddof` is
    as in NumPy, and matters where spikes are few.
    """
    order = np.argsort(neurons, kind="stable")
    same = np.diff(neurons[order]) == 0
    owners, intervals = neurons[order][1:][same], np.diff(times[order])[same]
    counts = np.bincount(owners, minlength=N)
    with np.errstate(invalid="ignore", divide="ignore"):
        means = np.bincount(owners, intervals, N) / counts
        squares = np.bincount(owners, (intervals - means[owners]) ** 2, N)
        return np.where(counts + 1 >= fewest, np.sqrt(squares / (counts - ddof)) / means, np.nan)
