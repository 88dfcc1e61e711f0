import numpy as np

from snnrun.models.learners.lif import Lif, fitting_points


def test_current_inverts_rate():
    lif, rates = Lif(0.03, 0.001), np.array([5.0, 80.0, 400.0, 990.0])
    np.testing.assert_allclose(lif.rate(lif.current(rates)), rates, rtol=1e-10)


def test_the_readout_equals_ridge_regression_among_the_neurons():
    rng, lif, N = np.random.default_rng(0), Lif(), 2100
    encoders, bias = rng.normal(0, 10, (2, N)), rng.normal(0, 5, N)
    points = fitting_points(rng, 2, 1.0)[:200]
    rates = lif.rate(points @ encoders + bias)
    ridge = len(points) * (0.1 * rates.max()) ** 2 * np.eye(N)
    expected = np.linalg.solve(rates.T @ rates + ridge, rates.T @ points).T
    np.testing.assert_allclose(lif.readout(encoders, bias, points), expected, atol=1e-14)
