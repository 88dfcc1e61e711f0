"""Step dense weights as the manual writes them, knowing nothing else of the network."""

import numpy as np
from scipy.linalg import expm


def step_weights(w, dt, steps, k, omega):
    """Return the (step, neuron) of each spike, and V and x̂ at each step, under c = k·(cos, sin)."""
    N, m = w["W_in"].shape
    V, r, f, u = slice(N), slice(N, 2 * N), slice(2 * N, 3 * N), slice(3 * N, None)
    G, H = np.array([[0, -omega], [omega, 0]]), np.eye(m, 2)
    M = np.zeros((3 * N + 2, 3 * N + 2))
    M[V, V], M[V, r], M[V, u] = w["W_gap"], w["W_slow"], w["W_in"] @ H
    M[r, r], M[u, u] = -np.eye(N) / w["tau"], G
    if "W_history" in w:
        M[V, f], M[f, f] = w["W_history"], -np.eye(N) / w["tau_history"]
    if "W_derivative" in w:
        M[V, u] += w["W_derivative"] @ H @ G
    P, y = expm(M * dt), np.concatenate([w["v0"], w["r0"], w["r0"], [k, 0]])
    thresholds, fast = np.ravel(w["thresholds"]), w["W_fast"]
    spikes, states = [], [y]
    for step in range(1, steps + 1):
        y = P @ y
        while (excess := y[V] - thresholds).max() > 0:
            j = int(np.argmax(excess))
            y[V] -= fast[:, j]
            y[[N + j, 2 * N + j]] += 1
            spikes.append((step, j))
        states.append(y)
    states = np.array(states)
    return spikes, states[:, V], states[:, r] @ w["decoder"].T


def spikes_of(arrays, dt):
    """Return the (step, neuron) of each spike of a run."""
    steps = np.rint(arrays["spike_times"] / dt).astype(int)
    return list(zip(steps.tolist(), arrays["spike_neurons"].tolist(), strict=True))
