"""The Poisson control: its rates, its mean, and the statistics of its spikes."""

import itertools
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.linalg import solve_continuous_lyapunov

import snnrun
from snnrun.errors import InputError
from snnrun.models.coding.poisson import spread_rates

AXES = np.hstack([np.eye(2), -np.eye(2)])
# A statistical test may fail by chance this often, whatever its seed.
LEVEL = 1e-4
SIGMAS = stats.norm.isf(LEVEL / 2)


def ring(N):
    angles = 2 * np.pi * np.arange(N) / N
    return np.array([np.cos(angles), np.sin(angles)])


def poisson(A, D, c=None, **options):
    drive = None if c is None else {"kind": "constant", "direction": list(c)}
    return snnrun.simulate(snnrun.build(A, D=D, drive=drive, model="poisson", **options))


def by_enumeration(D, direction):
    """Try every set of active neurons: the nearest first, and of those the least."""
    N = D.shape[1]
    candidates = []
    for active in itertools.product([False, True], repeat=N):
        rates = np.linalg.pinv(D * active, rtol=1e-12) @ direction
        if rates.min() > -1e-12:
            candidates.append((np.linalg.norm(D @ rates - direction), rates))
    nearest = min(distance for distance, _ in candidates)
    return min((r for distance, r in candidates if distance < nearest + 1e-12), key=np.linalg.norm)


@st.composite
def small_decoders(draw):
    """Whole entries make zero, equal and opposite columns, and low ranks, common."""
    d, N = draw(st.integers(1, 3)), draw(st.integers(1, 6))
    entries = st.lists(st.integers(-2, 2), min_size=d * N, max_size=d * N).filter(any)
    return np.reshape(draw(entries), (d, N)).astype(float)


@given(small_decoders(), st.sampled_from([1e-20, 1.0, 1e20]))
def test_rates_are_the_least_of_those_that_come_nearest(D, scale):
    directions = np.vstack([np.eye(len(D)), -np.eye(len(D))])
    expected = [by_enumeration(D, direction) for direction in directions]
    rates = spread_rates(scale * D, directions) * scale
    assert rates.min() >= 0
    np.testing.assert_allclose(rates, expected, atol=1e-9)


def test_a_ring_has_rectified_cosine_tuning():
    D = ring(16)
    np.testing.assert_allclose(spread_rates(D, AXES.T), np.maximum(AXES.T @ D, 0) / 4, atol=1e-14)


@pytest.mark.parametrize(("d", "N"), [(2, 100_000), (12, 100)])
def test_a_random_population_shares_the_work_in_little_memory(d, N):
    D = np.random.default_rng(0).standard_normal((d, N)) * np.geomspace(1, 1e-3, d)[:, None]
    directions = np.vstack([np.eye(d), -np.eye(d)])
    tracemalloc.start()
    rates = spread_rates(D, directions)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_allclose(rates @ D.T, directions, atol=1e-8)
    assert np.all(np.mean(rates > 0, axis=1) > 0.3)
    assert peak < 12 * D.nbytes


class TestConstantDrive:
    """With A = −I the rates are constant, so every train is a plain Poisson process."""

    T, size, c = 400.0, 0.05, np.array([2.0, -1.0])
    D = size * ring(8)
    # On a ring of 8, the rates that deliver a unit along an axis are ½·max(cos, 0).
    rates = (2 * np.maximum(ring(8)[0], 0) + np.maximum(-ring(8)[1], 0)) / (2 * size)
    active = np.flatnonzero(rates > 1e-9)

    @pytest.fixture(scope="class")
    @classmethod
    def result(cls):
        return poisson(-np.eye(2), cls.D, cls.c, x0=cls.c, dt=2e-4, T=cls.T)

    def counts(self, result, bins):
        arrays = result.arrays
        edges = [np.arange(9) - 0.5, np.linspace(0, self.T, bins + 1) + 1e-9]
        return np.histogram2d(arrays["spike_neurons"], arrays["spike_times"], edges)[0]

    def test_each_neuron_fires_at_its_rate(self, result):
        expected = self.rates * self.T
        assert np.all(np.abs(self.counts(result, 1)[:, 0] - expected) <= SIGMAS * expected**0.5)

    def test_intervals_are_exponential(self, result):
        for j in self.active:
            times = result.arrays["spike_times"][result.arrays["spike_neurons"] == j]
            assert stats.kstest(np.diff(times) * self.rates[j], "expon").pvalue > LEVEL

    def test_counts_are_independent_between_neurons_and_over_time(self, result):
        counts = self.counts(result, 8000)[self.active]
        correlations = np.corrcoef(np.vstack([counts[:, 1:], counts[:, :-1]]))
        assert np.abs(np.triu(correlations, 1)).max() < SIGMAS / np.sqrt(8000)

    def test_mean_and_error_follow_campbells_theorem(self, result):
        variances = self.D**2 @ self.rates / 2
        bias = result.arrays["x_hat"].mean(axis=0) - self.c
        assert np.all(np.abs(bias) < SIGMAS * np.sqrt(2 * variances / self.T))
        spread = SIGMAS * np.sqrt(2 / self.T)
        assert result.metrics["rmse"] ** 2 == pytest.approx(variances.sum(), rel=spread)


def test_a_step_holds_a_poisson_number_of_spikes():
    result = poisson([[-1]], [[0.01, -0.01]], [3.0], dt=0.01, T=300)
    steps = np.rint(result.arrays["spike_times"] / 0.01).astype(int)
    assert len(steps) > 2**16, "the tape must have grown on the way"
    per_step = np.bincount(steps, minlength=30_001)[1:]
    found = np.bincount(np.minimum(per_step, 9))
    expected = np.append(stats.poisson.pmf(range(9), 3), stats.poisson.sf(8, 3)) * 30_000
    assert stats.chisquare(found, expected).pvalue > LEVEL


@pytest.mark.parametrize("tau_s", [None, 0.5])
def test_the_mean_estimate_is_the_target_of_a_non_normal_system(tau_s):
    A = [[-0.3, -2.0], [0.5, -0.1]]
    D = 0.02 * np.random.default_rng(1).standard_normal((2, 12))
    drive = {"kind": "rotating", "k": 1.0}
    settings = {"sim.samples": 5, "system.tau_s": tau_s}
    options = {"x0": [1, 0.5], "model": "poisson", "dt": 5e-4, "T": 4, "settings": settings}
    runs = [
        snnrun.simulate(snnrun.build(A, D=D, drive=drive, seed=seed, **options)).arrays
        for seed in range(60)
    ]
    errors = np.array([(run["x_hat"] - run["x"])[1:] for run in runs])
    assert stats.ttest_1samp(errors, 0).pvalue.min() > LEVEL
    assert stats.sem(errors).max() < 0.05 * np.abs(runs[0]["x"]).max()


def test_recurrence_shapes_the_error_as_the_lyapunov_equation_says():
    A, x, size, T = np.array([[-0.5, 1.0], [0.0, -2.0]]), np.array([3.0, 2.0]), 0.02, 600
    result = poisson(A, size * AXES, -A @ x, x0=x, dt=1e-3, T=T)
    # At the fixed point the spikes must deliver x, so axis j has the noise power size·x_j.
    covariance = solve_continuous_lyapunov(A, -size * np.diag(x))
    spread = SIGMAS * np.sqrt(2 / (0.5 * T))
    assert result.metrics["rmse"] ** 2 == pytest.approx(np.trace(covariance), rel=spread)


def test_a_direction_out_of_reach_is_reported_and_left_silent():
    result = poisson(-np.eye(2), 0.01 * np.eye(2, 4), [1.0, -1.0], dt=1e-3)
    assert result.metrics["shortfall"] == 1
    assert set(result.arrays["spike_neurons"]) == {0}
    assert result.metrics["n_spikes"] == pytest.approx(2000, abs=SIGMAS * 2000**0.5)


def test_the_seed_alone_decides_the_spikes():
    def times(seed, samples):
        options = {"dt": 1e-3, "seed": seed, "settings": {"sim.samples": samples}}
        return poisson(-np.eye(2), 0.1 * AXES, [1, 1], **options).arrays["spike_times"].tolist()

    assert times(0, 2) == times(0, 777) != times(1, 2)


@pytest.mark.parametrize(("key", "value"), [("sim.engine", "leap"), ("model.noise", 0.1)])
def test_what_needs_a_voltage_is_refused(key, value):
    with pytest.raises(InputError, match=key):
        poisson(-np.eye(2), AXES, [1, 1], settings={key: value})


def test_the_demonstration_follows_its_target(launch):
    run = launch("model=poisson", "sim.dt=1e-4").run
    assert run.summary["shortfall"] == 0
    assert len(set(run.arrays["spike_neurons"])) == run.arrays["decoder"].shape[1]
    assert run.summary["rmse"] < np.linalg.norm(run.arrays["x"], axis=1).mean() / 2
