"""Rebuild filtered spike trains from the spikes, so that the kernel need not carry them."""

import numpy as np


def filtered(
    spike_steps: np.ndarray,
    spike_neurons: np.ndarray,
    start: np.ndarray,
    sample_steps: np.ndarray,
    neurons: np.ndarray,
    decay: float,
) -> np.ndarray:
    """Return the traces of the rising `neurons` at `sample_steps`, as (samples, neurons).

    Each begins at its entry of `start` (N,), gains 1 with a spike, and falls by the factor
    exp(−decay) in a step.
    """
    kept = np.isin(spike_neurons, neurons)
    steps, columns = spike_steps[kept], np.searchsorted(neurons, spike_neurons[kept])
    rows = np.searchsorted(sample_steps, steps)
    traces = np.zeros((len(sample_steps), len(neurons)))
    traces[0] = start[neurons]
    np.add.at(traces, (rows, columns), np.exp(-decay * (sample_steps[rows] - steps)))
    for row, factor in enumerate(np.exp(-decay * np.diff(sample_steps))):
        traces[row + 1] += factor * traces[row]
    return traces
