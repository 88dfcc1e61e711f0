"""The adaptive autoencoder as its objective defines it, step by step and with no voltage equation.

The stimulus is a plain function of time here, and its derivative is never needed.
"""

import numpy as np


def simulate(W, stimulus, *, mu, eta, tau, tau_a, dt, steps, cap=None):
    """Return the arrays of every step, and the RMSE."""
    N = W.shape[1]
    price = np.diag(W.T @ W) + mu
    useful = W.any(axis=0)
    gain = np.array([2 / p if p else 0.0 for p in price])
    r, f = np.zeros(N), np.zeros(N)
    rows, spikes = [], []
    for step in range(steps + 1):
        phi = stimulus(step * dt)
        r, f = r * np.exp(-dt / tau), f * np.exp(-dt / tau_a)
        fired = 0
        while True:
            V = gain * (W.T @ (phi - W @ r) - mu * f)
            excess = np.where(useful, V - 1 - eta * gain, -np.inf)
            if step == 0 or fired == cap or excess.max() <= 0:
                break
            neuron = excess.argmax()
            r[neuron] += 1
            f[neuron] += 1
            fired += 1
            spikes.append((step * dt, neuron))
        rows.append((phi, W @ r, V, r, f))
    names = ("x", "x_hat", "v", "r", "f")
    arrays = dict(zip(names, map(np.array, zip(*rows, strict=True)), strict=True))
    arrays["spike_times"], arrays["spike_neurons"] = np.reshape(spikes, (-1, 2)).T
    errors = (arrays["x"] - arrays["x_hat"])[1:]
    return arrays, np.sqrt(np.mean(np.sum(errors**2, axis=1)))
