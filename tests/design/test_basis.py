import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from snnrun.design.basis import shared_basis

seeds, sizes = st.integers(0, 10**6), st.integers(1, 6)


@given(seeds, sizes)
def test_diagonal_inputs_keep_the_axes(seed, d):
    rng = np.random.default_rng(seed)
    A, D = np.diag(rng.integers(-2, 1, d) * 1.0), np.diag(rng.integers(1, 3, d)) @ np.eye(d, 2 * d)
    assert np.array_equal(shared_basis(A, D)[0], np.eye(d))
    # The same DDᵀ, but for rounding.
    mixed = D @ np.linalg.qr(rng.standard_normal((2 * d, 2 * d)))[0]
    np.testing.assert_allclose(shared_basis(A, mixed)[0], np.eye(d), atol=1e-9)


@given(seeds, sizes)
def test_with_a_repeated_eigenvalue_it_is_the_svd(seed, d):
    D = np.random.default_rng(seed).standard_normal((d, 2 * d))
    U, _ = shared_basis(-np.eye(d), D)
    S = np.sort(np.linalg.norm(U.T @ D, axis=1))[::-1]
    np.testing.assert_allclose(S, np.linalg.svd(D, compute_uv=False))


@given(seeds, sizes, st.sampled_from(["symmetric", "rotation", "any"]))
def test_it_is_orthonormal_and_deaf_to_rounding(seed, d, shape):
    rng = np.random.default_rng(seed)
    X, D = rng.standard_normal((d, d)), rng.standard_normal((d, 2 * d))
    A = {"symmetric": X + X.T, "rotation": X - X.T, "any": X}[shape]
    U, Lambda = shared_basis(A, D)
    np.testing.assert_allclose(U.T @ U, np.eye(d), atol=1e-13)
    np.testing.assert_allclose(U @ Lambda @ U.T, A, atol=1e-12)
    if shape == "symmetric":
        assert np.array_equal(Lambda, np.diag(Lambda.diagonal()))
    jitter = 1 + 4e-16 * rng.standard_normal((d, d))
    assert shared_basis(A * jitter, D)[0] == pytest.approx(U, abs=1e-7)
