"""The noisy PCF as a plain numba loop: A = −I, a rotating drive, and one spike a step.

It has the quickest plain choices: NumPy's ziggurat on its quickest bit generator, SFC64,
reordered sums, and rows that vectorise.
The last line printed is JSON: the seconds of the compiled loop alone, and the numbers to compare.
"""

import argparse
import json
import time

import numba
import numpy as np

N, SIZE, MU, NU, NOISE, DT, T = 400, 0.1, 1e-3, 4e-3, 1e-3, 1e-3, 100.0


def decoder(d: int) -> np.ndarray:
    """Return random columns of the length `SIZE`."""
    D = np.random.default_rng(0).standard_normal((d, N))
    return SIZE * D / np.linalg.norm(D, axis=0)


@numba.njit(fastmath=True)
def simulate(D: np.ndarray, W: np.ndarray, steps: int, rng: np.random.Generator) -> tuple:
    """Return the spike count and the RMSE."""
    d, threshold, kick = len(D), (SIZE**2 + MU + NU) / 2, NOISE * np.sqrt(DT)
    V, c, x, x_hat = np.zeros(N), np.zeros(d), np.zeros(d), np.zeros(d)
    spikes, squared = 0, 0.0
    for step in range(steps):
        c[0], c[1] = 10 * np.cos(np.pi / 4 * step * DT), 10 * np.sin(np.pi / 4 * step * DT)
        for i in range(d):
            x[i] += DT * (c[i] - x[i])
            x_hat[i] -= DT * x_hat[i]
            push = DT * c[i] / (1 - DT)  # The leak below acts on it too.
            for j in range(N):
                V[j] += push * D[i, j]
        best, highest = -1, threshold
        for j in range(N):
            V[j] += kick * rng.standard_normal() - DT * V[j]
            if V[j] > highest:
                best, highest = j, V[j]
        if best >= 0:
            spikes += 1
            V -= W[best]
            x_hat += D[:, best]
        for i in range(d):
            squared += (x[i] - x_hat[i]) ** 2
    return spikes, np.sqrt(squared / steps)


def main() -> None:
    """Print the result as one line of JSON."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--d", type=int, required=True)
    D, rng = decoder(parser.parse_args().d), np.random.Generator(np.random.SFC64(1))
    W = D.T @ D + MU * np.eye(N)
    simulate(D, W, 1, rng)
    started = time.perf_counter()
    spikes, rmse = simulate(D, W, round(T / DT), rng)
    seconds = time.perf_counter() - started
    print(json.dumps({"loop_seconds": seconds, "answer": {"n_spikes": spikes, "rmse": rmse}}))


if __name__ == "__main__":
    main()
