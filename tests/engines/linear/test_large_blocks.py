import numpy as np
import pytest

import snnrun


def test_a_large_stiff_block_follows_its_modes():
    """A rod of 140 nodes, which the gap-junction network takes as one block."""
    d = 140
    A = 300 * (np.eye(d, k=1) + np.eye(d, k=-1) - 2 * np.eye(d))
    x0 = np.random.default_rng(0).standard_normal(d)
    arrays = snnrun.simulate(snnrun.build(A, x0=x0, model="gapjunction", dt=0.01, T=0.5)).arrays
    rates, U = np.linalg.eigh(A)
    assert arrays["x"] == pytest.approx(
        np.exp(np.outer(arrays["t"], rates)) * (x0 @ U) @ U.T, abs=1e-12
    )
