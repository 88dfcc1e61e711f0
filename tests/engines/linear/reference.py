"""The linear networks as the papers write them: N×N matrices, one expm, one step at a time.

It shares nothing with the engines but the random streams, which it must draw in the same order.
"""

import math
from types import SimpleNamespace

import numpy as np
from scipy.linalg import block_diag, expm
from scipy.optimize import nnls

from snnrun.config.streams import random_stream


def drive_pieces(drive, m):
    """Return G, H and a list of (time, u), with c = Hu and u̇ = Gu from each time on."""
    k = drive.get("k", 1.0)
    match drive["kind"]:
        case "none":
            return np.zeros((1, 1)), np.zeros((m, 1)), []
        case "constant":
            return np.zeros((m, m)), np.eye(m), [(0, k * np.array(drive["direction"]))]
        case "rotating":
            omega = drive["omega"]
            return np.array([[0, -omega], [omega, 0]]), np.eye(m, 2), [(0, np.array([k, 0]))]
        case "sines":
            G = block_diag(*[[[0, omega], [-omega, 0]] for omega in drive["omegas"]])
            H = np.kron(np.array(drive["amplitudes"]).T, [1, 0])
            u = np.ravel([[np.sin(phase), np.cos(phase)] for phase in drive["phases"]])
            return G, H, [(0, k * u)]
        case "steps":
            pieces = zip(drive["times"], k * np.array(drive["values"]), strict=True)
            return np.zeros((m, m)), np.eye(m), list(pieces)
        case "file":
            times, values = drive["path"][:, 0], k * drive["path"][:, 1:]
            slopes = np.vstack([np.diff(values, axis=0) / np.diff(times)[:, None], np.zeros(m)])
            pieces = zip(times, np.hstack([values, slopes]), strict=True)
            return np.eye(2 * m, k=m), np.eye(m, 2 * m), list(pieces)


def simulate(A, B, D, x0, drive, dt, steps, *, leak=None, gain=1.0, seed=0, **stress):
    """Run eq. 5.8, or eq. 5.6 if `leak` is given, with voltages scaled by `gain`.

    The state is (V, slow current, r, x̂, x, u). `stress` takes the keys of `model`.
    """
    (d, N), mu = D.shape, stress.get("mu", 0.0)
    p, sigma = stress.get("p_transmit", 1.0), stress.get("noise", 0.0)
    weight = 1 / p if stress.get("compensate") else 1.0
    delay, refractory = (math.ceil(stress.get(key, 0) / dt) for key in ("delay", "refractory"))
    imperfect = p < 1 or sigma or delay
    noise, synapses = random_stream(seed, "noise"), random_stream(seed, "synapses")
    G, H, pieces = drive_pieces(drive, B.shape[1])
    E = (D * gain).T
    fast, slow = E @ D, E @ (A + np.eye(d)) @ D
    lengths = np.sum(D**2, axis=0)
    threshold = np.where(lengths > 0, gain * (lengths + mu + stress.get("nu", 0.0)) / 2, np.inf)

    edges = np.cumsum([0, N, N, N, d, d, len(G)])
    V, s, r, x_hat, x, u = (slice(*edges[i : i + 2]) for i in range(6))
    M = np.zeros((edges[-1], edges[-1]))
    inverse = np.linalg.pinv(E, rcond=1e-13)
    M[V, V] = E @ A @ inverse - (np.eye(N) - E @ inverse) if leak is None else -leak * np.eye(N)
    M[V, s], M[V, u] = np.eye(N), E @ B @ H
    M[s, s] = M[r, r] = -np.eye(N)
    M[x_hat, x_hat], M[x, x], M[x, u], M[u, u] = -np.eye(d), A, B @ H, G
    P = expm(M * dt)

    y = np.zeros(edges[-1])
    y[r] = nnls(D, x0)[0]
    y[x], y[x_hat], y[s] = x0, D @ y[r], slow @ y[r]
    y[V] = E @ (x0 - y[x_hat])
    if pieces and pieces[0][0] == 0:
        y[u] = pieces.pop(0)[1]

    def deliver(j):
        received = synapses.random(N + 1) < p if p < 1 else np.ones(N + 1)
        y[V] -= weight * received[:N] * fast[:, j] * (np.arange(N) != j)
        y[s] += weight * received[:N] * slow[:, j]
        y[x_hat] += weight * received[N] * D[:, j]

    def voltage():
        return y[V] - gain * mu * y[r]

    spikes, states, voltages, ready = [], [y.copy()], [voltage()], np.zeros(N)
    for step in range(1, steps + 1):
        now = (step - 1) * dt
        while pieces and pieces[0][0] <= step * dt:
            y[:] = expm(M * (pieces[0][0] - now)) @ y
            now, y[u] = pieces.pop(0)
        y[:] = (P if now == (step - 1) * dt else expm(M * (step * dt - now))) @ y
        if sigma:
            y[V] += sigma * math.sqrt(dt) * noise.standard_normal(N)
        for loss in stress.get("losses", ()):
            if loss["time"] <= step * dt:
                ready[loss["neurons"]] = np.inf
        for sent, j in spikes if delay else ():
            if sent + delay == step:
                deliver(j)

        def fire(j, step=step):
            spikes.append((step, int(j)))
            y[V][j] -= fast[j, j]
            y[r][j] += 1
            ready[j] = step + refractory
            if not delay:
                deliver(j)

        if stress.get("spike_rule") == "together":
            volley = np.ones(N, bool)
            while (volley := volley & (voltage() > threshold) & (ready <= step)).any():
                for j in np.flatnonzero(volley):
                    fire(j)
        else:
            first, fired_from = len(spikes), {}
            while len(spikes) - first < stress.get("spike_cap", np.inf):
                excess = np.where(ready <= step, voltage() - threshold, -np.inf)
                if excess.max() <= 0:
                    break
                # Copies of a column tie in exact arithmetic, but not quite in N×N products.
                j = np.argmax(excess >= excess.max() - 1e-11 * threshold[np.argmax(excess)])
                if imperfect and excess[j] >= fired_from.get(j, np.inf) - 1e-9 * fast[j, j]:
                    ready[j] = step + 1
                else:
                    fired_from[j] = excess[j]
                    fire(j)
        states.append(y.copy())
        voltages.append(voltage())

    states = np.array(states)
    squared = np.sum((states[:, x] - states[:, x_hat]) ** 2, axis=1)
    return SimpleNamespace(
        spikes=spikes,
        x=states[:, x],
        x_hat=states[:, x_hat],
        v=np.array(voltages),
        squared=squared,
        rmse=math.sqrt(squared[1:].mean()),
    )
