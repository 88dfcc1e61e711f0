"""Rebuild a read-out between its samples, from the spikes and the decoder."""

import numpy as np

from snnrun.analysis.windows import Arrays

_POINTS = 400


def rebuilt(
    arrays: Arrays, row: int, tau: float, sample: int, stop: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return times from the sample numbered `sample` to `stop`, and x̂[row] at them.

    The read-out decays with τ and jumps at each spike, whose time comes twice: before and after.
    """
    start = arrays["t"][sample]
    inside = slice(*np.searchsorted(arrays["spike_times"], (start, stop), "right"))
    moments, group = np.unique(arrays["spike_times"][inside], return_inverse=True)
    sizes = arrays["decoder"][row, arrays["spike_neurons"][inside]]
    jumps = np.bincount(group, sizes, len(moments))
    starts, levels = np.r_[start, moments], np.r_[arrays["x_hat"][sample, row], jumps]
    for i, decay in enumerate(np.exp(-np.diff(starts) / tau).tolist()):
        levels[i + 1] += decay * levels[i]

    even, numbers = np.linspace(start, stop, _POINTS), np.arange(len(moments))
    times = np.r_[moments, moments, even]
    latest = np.r_[numbers, numbers + 1, np.searchsorted(moments, even, "right")]
    order = np.lexsort((latest, times))
    times, latest = times[order], latest[order]
    return times, levels[latest] * np.exp((starts[latest] - times) / tau)
