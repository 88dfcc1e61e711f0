"""The spiking controller of ``experiment=lqg`` and its ideal twin, as a dense NumPy loop.

The last line printed is JSON: the seconds of the loop alone, and the numbers to compare.
"""

import json
import time

import numpy as np
from scipy.linalg import solve_continuous_are

N, SIZE, TAU, DT, STEPS, NOISE = 50, 0.1, 10.0, 1e-3, 50_000, 1e-3
A, B, C = np.array([[0, 1], [-0.3, -0.1]]), np.array([0, 0.05]), np.array([1.0, 0])


def main() -> None:
    """Print the result as one line of JSON."""
    rng = np.random.default_rng(0)
    D = rng.standard_normal((4, N))
    D *= SIZE / np.linalg.norm(D, axis=0)
    Kf = solve_continuous_are(A.T, C[:, None], NOISE * np.eye(2), [[NOISE]]) @ C / NOISE
    Kc = B @ solve_continuous_are(A, B[:, None], np.diag([10, 1]), [[1e-3]]) / 1e-3
    to_u, F = -Kc @ (D[:2] - D[2:]), A - np.outer(Kf, C)
    slow = DT * D[:2].T @ ((F + np.eye(2) / TAU) @ D[:2] + np.outer(B, to_u))
    fast, from_y, from_z, keep = D.T @ D, DT * D[:2].T @ Kf, D[2], 1 - DT / TAU
    shakes = rng.standard_normal((STEPS, 2)) * np.sqrt(NOISE * DT)
    misreadings = rng.standard_normal(STEPS) * np.sqrt(NOISE)
    V, r, x, twin, guess = (
        np.zeros(N),
        np.zeros(N),
        np.array([5.0, 0]),
        np.array([5.0, 0]),
        np.zeros(2),
    )
    z, errors = 0.0, [0.0, 0.0]
    started = time.perf_counter()
    for step in range(STEPS):
        jump = 5.0 * (step // 10_000) - z
        z += jump
        u, ideal = to_u @ r, Kc[0] * z - Kc @ guess
        V = (
            keep * V
            + slow @ r
            + from_y * (x[0] + misreadings[step])
            + from_z * (jump + z * DT / TAU)
        )
        r *= keep
        guess = guess + DT * (F @ guess + B * ideal + Kf * (twin[0] + misreadings[step]))
        x = x + DT * (A @ x + B * u) + shakes[step]
        twin = twin + DT * (A @ twin + B * ideal) + shakes[step]
        while V[j := V.argmax()] > SIZE**2 / 2:
            V -= fast[j]
            r[j] += 1
        errors[0] += abs(x[0] - z) / STEPS
        errors[1] += abs(twin[0] - z) / STEPS
    seconds = time.perf_counter() - started
    answer = dict(zip(("tracking_error", "tracking_error_ideal"), errors, strict=True))
    print(json.dumps({"loop_seconds": seconds, "answer": answer}))


if __name__ == "__main__":
    main()
