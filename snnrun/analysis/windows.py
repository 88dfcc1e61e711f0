"""Measure a run over windows of time, from its arrays."""

from collections.abc import Mapping, Sequence

import numpy as np

Arrays = Mapping[str, np.ndarray]
# The time of a spike on a window's edge may have been rounded to either side of it.
_EDGE = 1 - 1e-12


def spike_counts(arrays: Arrays, start: float, stop: float) -> np.ndarray:
    """Return each neuron's number of spikes from `start` until just before `stop`, as (N,)."""
    first, last = np.searchsorted(arrays["spike_times"], (start * _EDGE, stop * _EDGE))
    return np.bincount(arrays["spike_neurons"][first:last], minlength=arrays["decoder"].shape[1])


def mean_estimate(arrays: Arrays, tau: float, start: float, stop: float) -> np.ndarray:
    """Return the exact time average, as (d,), of a read-out that starts at 0 and decays with τ."""
    D, before = arrays["decoder"], arrays["spike_times"] < stop
    times, neurons = arrays["spike_times"][before], arrays["spike_neurons"][before]
    entry = np.maximum(times, start)
    areas = -tau * np.exp((times - entry) / tau) * np.expm1((entry - stop) / tau)
    return D @ np.bincount(neurons, areas, minlength=D.shape[1]) / (stop - start)


def nearest_samples(t: np.ndarray, times: Sequence[float] | np.ndarray) -> np.ndarray:
    """Return the numbers of the samples nearest to `times`, rising and without repeats."""
    return np.unique(np.rint(np.interp(times, t, np.arange(len(t)))).astype(int))


def even_windows(t: np.ndarray, count: int) -> np.ndarray:
    """Return the samples that cut a run into `count` windows, or as many as it has room for."""
    return nearest_samples(t, np.linspace(0, t[-1], count + 1))


def window_rmse(arrays: Arrays, edges: np.ndarray) -> np.ndarray:
    """Return the RMSE over every step between each two neighbours of the samples `edges`."""
    return np.sqrt(np.diff(arrays["squared_error"][edges]) / np.diff(arrays["t"][edges]))


def window_rms(values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Return the RMS length of `values` (samples, d) between each two neighbours of `edges`."""
    sums = np.cumsum(np.sum(values**2, axis=1))
    return np.sqrt(np.diff(sums[edges]) / np.diff(edges))


def window_spikes(arrays: Arrays, edges: np.ndarray) -> np.ndarray:
    """Return the number of spikes between each two neighbours of the samples `edges`."""
    return np.diff(np.searchsorted(arrays["spike_times"], arrays["t"][edges], side="right"))
