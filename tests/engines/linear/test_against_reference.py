"""All engines give the dense reference's spikes, step for step."""

import itertools

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import snnrun
from tests.engines.linear import reference

DT, STEPS = 4e-3, 750
seeds = st.integers(0, 2**32 - 1)
shapes = st.sampled_from(["symmetric", "singular", "oscillating", "defective", "any", "stiff"])
drives = st.sampled_from(["none", "constant", "rotating", "steps", "sines", "file"])


def dynamics(shape, d, rng):
    Q, X = np.linalg.qr(rng.standard_normal((d, d)))[0], rng.standard_normal((d, d))
    modes = -rng.uniform(0.1, 3, d)
    return {
        "symmetric": Q * modes @ Q.T,
        "singular": Q * np.append(modes[1:], 0) @ Q.T,
        "oscillating": 2 * (X - X.T),
        "defective": Q @ (3 * np.eye(d, k=1) + modes[0] * np.eye(d)) @ Q.T,
        "any": X / np.sqrt(d) - 0.7 * np.eye(d),
        "stiff": Q * np.append(modes[1:], -2000) @ Q.T,
    }[shape]


def signal(kind, m, rng):
    times = np.sort(rng.uniform(0, DT * STEPS, 12))
    times[5] = times[4] + (times[5] - times[4]) * 1e-4  # Two pieces within one step.
    return {"kind": kind, "k": rng.uniform(1, 6)} | {
        "none": {},
        "constant": {"direction": rng.standard_normal(m)},
        "rotating": {"omega": rng.uniform(-9, 9)},
        "steps": {"times": times, "values": rng.standard_normal((12, m))},
        "sines": {
            "omegas": rng.uniform(0, 12, 2),
            "amplitudes": rng.standard_normal((2, m)),
            "phases": rng.uniform(0, 6, 2),
        },
        "file": {"path": np.column_stack([times, rng.standard_normal((12, m))])},
    }[kind]


def compare(model, A, B, D, x0, drive, stress, seed=0):
    """Check every engine that can run this, and return the reference."""
    engines = ["step", "clocked"] if stress.get("noise") else ["step", "leap", "clocked"]
    expected = None
    for engine in engines:
        keys = {"sim.engine": engine, "sim.samples": 7}
        keys |= {f"model.{key}": value for key, value in stress.items()}
        network = snnrun.build(
            A, B, D, x0=x0, drive=drive, model=model, dt=DT, T=DT * STEPS, seed=seed, settings=keys
        )
        result = snnrun.simulate(network)
        arrays, decoder = result.arrays, result.arrays["decoder"]
        gain = 1 / np.sum(decoder**2, axis=0) if model == "selfcoupled" else 1.0
        expected = expected or reference.simulate(
            A, B, decoder, x0, drive, DT, STEPS, gain=gain, seed=seed, **stress
        )
        steps = np.rint(arrays["spike_times"] / DT).astype(int)
        assert result.engine == engine
        assert list(zip(steps, arrays["spike_neurons"], strict=True)) == expected.spikes
        assert result.metrics["rmse"] == pytest.approx(expected.rmse, rel=1e-9)
        sampled = np.rint(arrays["t"] / DT).astype(int)
        for name in ("x", "x_hat", "v"):
            np.testing.assert_allclose(arrays[name], getattr(expected, name)[sampled], atol=1e-8)
        running = np.cumsum(np.append(0, expected.squared[1:])) * DT
        np.testing.assert_allclose(arrays["squared_error"], running[sampled], rtol=1e-9)
        check_intervals(result.metrics, steps, expected.squared)
    return expected


def check_intervals(metrics, steps, squared):
    steady = steps[5:]
    errors = [np.sqrt(squared[a:b].mean()) for a, b in itertools.pairwise(steady) if b > a]
    if not errors:
        assert metrics["rmse_spike"] is metrics["rmse_spike_sd"] is metrics["rate_steady"] is None
        return
    assert metrics["rmse_spike"] == pytest.approx(np.mean(errors), rel=1e-8)
    assert metrics["rmse_spike_sd"] == pytest.approx(np.std(errors), abs=1e-8)
    assert metrics["rate_steady"] == pytest.approx(1 / (np.diff(steady).mean() * DT))


def problem(seed, d, shape, kind):
    rng = np.random.default_rng(seed)
    m = int(rng.integers(1, d + 2))
    B, x0 = rng.standard_normal((d, m)), rng.standard_normal(d)
    return rng, dynamics(shape, d, rng), B, x0, signal(kind, m, rng)


@settings(max_examples=80)
@given(seeds, st.integers(1, 7), shapes, drives)
def test_selfcoupled(seed, d, shape, kind):
    rng, A, B, x0, drive = problem(seed, d, shape, kind)
    compare("selfcoupled", A, B, 2 * rng.standard_normal((d, 2 * d + 1)), x0, drive, {})


@settings(max_examples=80)
@given(
    seeds, st.integers(1, 6), st.integers(1, 20), shapes, drives, st.sampled_from([None, 0, 1, 4])
)
def test_gap_junctions_and_pcf_with_any_decoder(seed, d, N, shape, kind, leak):
    # With a step longer than its fastest mode, the PCF itself is unstable.
    assume(shape != "stiff" or leak is None)
    rng, A, B, x0, drive = problem(seed, d, shape, kind)
    D = 0.3 * rng.standard_normal((d, N))
    D = np.hstack([np.zeros((d, 1)), D, D[:, :1]])  # A zero column and a duplicate one.
    model, stress = ("gapjunction", {}) if leak is None else ("pcf", {"leak": leak})
    fired = {neuron for _, neuron in compare(model, A, B, D, x0, drive, stress).spikes}
    assert not fired & {0, N + 1}


STRESSES = [
    {"mu": 0.02},
    {"nu": 0.05},
    {"p_transmit": 0.7},
    {"p_transmit": 0.6, "compensate": True, "mu": 0.01},
    {"noise": 0.03},
    {"refractory": 0.13},
    {"delay": 0.0301, "refractory": 0.21},
    {"delay": 0.0101, "spike_cap": 1},
    {"losses": [{"time": 0.9001, "neurons": [0]}, {"time": 1.7001, "neurons": [1, 3]}]},
    {"spike_cap": 1},
    {"spike_rule": "together"},
    {
        "mu": 0.01,
        "p_transmit": 0.8,
        "noise": 0.02,
        "delay": 0.0101,
        "refractory": 0.0301,
        "spike_cap": 2,
        "losses": [{"time": 1.0001, "neurons": [2]}],
    },
]


@pytest.mark.parametrize("stress", STRESSES, ids=lambda stress: "+".join(stress))
@pytest.mark.parametrize("model", ["selfcoupled", "gapjunction", "pcf"])
@settings(max_examples=4)
@given(seed=seeds, d=st.sampled_from([2, 3, 5]), shape=st.sampled_from(["any", "symmetric"]))
def test_stresses(model, stress, seed, d, shape):
    rng, A, _, _, _ = problem(seed, d, shape, "none")
    B, drive = np.eye(d), signal(["sines", "steps", "file"][seed % 3], d, rng)
    D = rng.standard_normal((d, 3 * d + 1)) * (1 if model == "selfcoupled" else 0.25)
    stress = stress | ({"leak": 2.5} if model == "pcf" else {})
    # From zero, because with a cost it matters which of the equally good r(0) is taken.
    expected = compare(model, A, B, D, np.zeros(d), drive | {"k": 8.0}, stress, seed)
    assert len(expected.spikes) > 5


def test_costs_start_from_the_initial_rates():
    D, x0 = 0.3 * np.hstack([np.eye(2), -np.eye(2)]), np.array([2.0, -1.0])
    expected = compare(
        "gapjunction", np.zeros((2, 2)), np.eye(2), D, x0, {"kind": "none"}, {"mu": 0.01}
    )
    assert expected.v[0] == pytest.approx([-0.01 * 2 / 0.3, 0, 0, -0.01 / 0.3])
