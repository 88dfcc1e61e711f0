"""The adaptive model against its dense reference, its objective and its closed forms."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from snnrun.analysis.windows import mean_estimate, spike_counts
from snnrun.models.family import Monitor
from snnrun.runs.pipeline import simulate_config
from tests.models.coding import dense_adaptive

DT, STEPS = 0.05, 600
DRIVES = ("none", "constant", "rotating", "steps", "sines", "linear", "hold")
ENGINES = ("step", "leap")


def simulate(W, drive, *, engine="auto", dt=DT, steps=STEPS, samples=None, **options):
    config = {
        "model": {"name": "adaptive", **options},
        "system": {"A": [[0]]},
        "drive": drive,
        "decoder": {"kind": "matrix", "D": W},
        "sim": {"dt": dt, "T": dt * steps, "engine": engine, "samples": samples or steps + 1},
    }
    return simulate_config(config, Monitor())


def random_stimulus(kind, d, rng):
    """Return a drive's config, and the same stimulus as a function of time."""
    k, omegas, phases = rng.uniform(3, 9), rng.uniform(-1, 1, 3), rng.uniform(0, 6, 3)
    times, values = np.sort(rng.uniform(-2, DT * STEPS, 8)), rng.standard_normal((8, d))
    times[4] = times[3] + (times[4] - times[3]) * 1e-4  # Two pieces within one step.

    def held(t):
        return values[times <= t][-1] if t >= times[0] else np.zeros(d)

    table = {"kind": "file", "path": np.column_stack([times, values]), "interpolation": kind}
    drive, shape = {
        "none": ({}, lambda t: np.zeros(d)),
        "constant": ({"direction": values[0]}, lambda t: values[0]),
        "rotating": (
            {"omega": omegas[0]},
            lambda t: np.array([np.cos(omegas[0] * t), np.sin(omegas[0] * t)]),
        ),
        "steps": ({"times": times, "values": values}, held),
        "sines": (
            {"omegas": omegas, "phases": phases, "amplitudes": values[:3]},
            lambda t: np.sin(omegas * t + phases) @ values[:3],
        ),
        "linear": (table, lambda t: np.array([np.interp(t, times, v, left=0) for v in values.T])),
        "hold": (table, held),
    }[kind]
    return {"kind": kind, "k": k} | drive, lambda t: k * shape(t)


def random_decoder(d, rng):
    N = rng.integers(2 * d + 2, 30)
    W = rng.standard_normal((d, N)) * rng.uniform(0.3, 1.5, N)
    W[:, rng.integers(N)] = 0
    return W


def assert_both_engines_match(W, drive, stimulus, options, cap=None):
    expected, rmse = dense_adaptive.simulate(W, stimulus, dt=DT, steps=STEPS, cap=cap, **options)
    # Few samples let `leap` take long jumps.
    for engine, every in (("step", 1), ("leap", 1), ("leap", 100)):
        result = simulate(
            W, drive, engine=engine, samples=STEPS // every + 1, spike_cap=cap, **options
        )
        assert result.engine == engine
        for name in ("spike_times", "spike_neurons"):
            assert_array_equal(result.arrays[name], expected[name])
        for name in ("x", "x_hat", "v", "r", "f"):
            assert_allclose(result.arrays[name], expected[name][::every], 1e-9, 1e-8, err_msg=name)
        assert_allclose(result.arrays["phi"], expected["x"][::every], atol=1e-9)
        assert result.metrics["rmse"] == pytest.approx(rmse, rel=1e-9)
    return len(expected["spike_times"])


@pytest.mark.parametrize("kind", DRIVES)
@settings(max_examples=12)
@given(
    seed=st.integers(0, 2**32 - 1),
    d=st.sampled_from([1, 2, 3, 6]),
    mu=st.sampled_from([0.05, 0.0, 1.0]),
    eta=st.sampled_from([0.0, 0.7]),
    tau_a=st.sampled_from([200.0, 4.0, 0.3]),
    cap=st.sampled_from([None, 1, 3]),
)
def test_both_engines_give_the_dense_spikes(kind, seed, d, mu, eta, tau_a, cap):
    rng = np.random.default_rng(seed)
    d = 2 if kind == "rotating" else d
    options = {"mu": mu, "eta": eta, "tau": 4.0, "tau_a": tau_a}
    W, (drive, stimulus) = random_decoder(d, rng), random_stimulus(kind, d, rng)
    spikes = assert_both_engines_match(W, drive, stimulus, options, cap)
    assert kind != "none" or spikes == 0
    assume(kind == "none" or spikes > 0)  # A high threshold can keep a weak stimulus silent.


@pytest.mark.parametrize("d", [1, 5])
def test_noise_is_encoded_as_the_dense_network_would(d):
    W, drive = random_decoder(d, np.random.default_rng(d)), {"kind": "noise", "k": 5, "cutoff": 0.2}
    phi = simulate(W, drive).arrays["phi"]
    options = {"mu": 0.05, "eta": 0.1, "tau": 4.0, "tau_a": 50.0}
    assert assert_both_engines_match(W, drive, lambda t: phi[round(t / DT)], options) > 30


@settings(max_examples=15)
@given(seed=st.integers(0, 2**32 - 1), kind=st.sampled_from(DRIVES[1:]))
def test_no_spike_is_left_that_would_lower_the_objective(seed, kind):
    rng = np.random.default_rng(seed)
    W, mu, eta = random_decoder(2, rng), rng.uniform(0, 0.3), rng.uniform(0, 1)
    arrays = simulate(W, random_stimulus(kind, 2, rng)[0], mu=mu, eta=eta).arrays
    e, f = (arrays["x"] - arrays["x_hat"])[1:, :, None], arrays["f"][1:]
    saved = np.sum(e**2 - (e - W) ** 2, axis=1) + mu * (f**2 - (f + 1) ** 2)
    assert saved.max() <= 2 * eta + 1e-9


@pytest.mark.parametrize("engine", ENGINES)
def test_a_lone_neuron_fires_at_the_interval_of_the_closed_form(engine):
    # With τ = τ_a, f is r, which falls from its level at threshold plus 1 to that level.
    w, phi, mu, eta, tau, dt = 2.0, 10.0, 0.5, 1.5, 8.0, 1e-4
    level = (w * phi - eta) / (w**2 + mu) - 0.5
    options = {"mu": mu, "eta": eta, "tau": tau, "tau_a": tau, "samples": 2, "engine": engine}
    result = simulate([[w]], {"kind": "constant", "k": phi}, dt=dt, steps=400_000, **options)
    intervals = np.diff(result.arrays["spike_times"])[6:]
    assert len(intervals) > 10
    assert_allclose(intervals, tau * np.log1p(1 / level), atol=dt, rtol=0)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("onset", "answered"), [(1.0, 1.0), (1.02, 1.05)])
def test_a_jump_is_answered_in_the_step_that_holds_it(engine, onset, answered):
    drive = {"kind": "steps", "times": [onset], "values": [7.2]}
    arrays = simulate([[1.0]], drive, engine=engine, mu=0, eta=0, steps=22).arrays
    assert_allclose(arrays["spike_times"], [answered] * 7)


def test_the_derivative_and_the_jumps_are_recorded():
    table = [[2, 3], [12, 8], [20, 0]]
    arrays = simulate([[1.0, -1.0]], {"kind": "file", "path": table}).arrays
    t = arrays["t"].round(9)
    assert_allclose(arrays["phi_dot"][:, 0], np.select([t < 2, t < 12, t < 20], [0, 0.5, -1]))
    assert (arrays["jump_times"].tolist(), arrays["jumps"].tolist()) == ([2], [[3]])
    assert simulate([[1.0]], {"kind": "noise", "cutoff": 0.3}).arrays["jumps"].size == 0


def test_without_the_derivative_the_smoothed_stimulus_is_encoded():
    W = np.array([[0.7, 1.3]])
    options = {"mu": 0.05, "eta": 0.0, "tau": 4.0, "tau_a": 90.0}
    expected, _ = dense_adaptive.simulate(
        W, lambda t: np.array([-9 * np.expm1(-t / 4)]), dt=DT, steps=STEPS, **options
    )
    arrays = simulate(W, {"kind": "constant", "k": 9}, derivative=False, **options).arrays
    assert len(arrays["spike_times"]) > 30
    for name in ("x", "v", "spike_times", "spike_neurons"):
        assert_allclose(arrays[name], expected[name], atol=1e-9)
    assert_allclose(arrays["phi"], 9)


def test_windows_agree_with_the_samples():
    dt, start, stop = 1e-3, 3.0, 11.0
    drive = {"kind": "steps", "times": [1, 3, 11], "values": [[4, 0], [-2, 9], [9, 9]]}
    W = random_decoder(2, np.random.default_rng(0))
    arrays = simulate(W, drive, dt=dt, steps=12_000, eta=0, tau=2.0, tau_a=1e15).arrays
    # Between two samples the estimate only decays, and the history only counts.
    areas = arrays["x_hat"][3000:11000] * -2.0 * np.expm1(-dt / 2.0)
    assert_allclose(mean_estimate(arrays, 2.0, start, stop), areas.mean(axis=0) / dt, rtol=1e-10)
    assert_allclose(
        spike_counts(arrays, start, stop), arrays["f"][10999] - arrays["f"][2999], 1e-9, 1e-9
    )
