"""A large design that moves its error once gives what it would with two copies."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag

import snnrun
from snnrun.engines.linear import thinning
from snnrun.runs.compare import disagreements
from tests.engines.linear import reference
from tests.engines.linear.test_against_reference import DT, STEPS, problem, seeds

STRESSES = [{}, {"refractory": 0.013}, {"losses": [{"time": 0.9001, "neurons": [0]}]}]


def is_thinned(network):
    return thinning.sees_its_error(network._plan.network, network._plan.spec.sim.T)


def beside_two_copies(network):
    result = snnrun.simulate(network)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(thinning, "sees_its_error", lambda *_: False)
        plain = snnrun.simulate(network)
    for name in ("spike_times", "spike_neurons", "v", "x_hat", "e_seen"):
        assert np.array_equal(result.arrays[name], plain.arrays[name]), name
    assert disagreements(result.arrays, plain.arrays) == []
    for name, value in plain.metrics.items():
        assert result.metrics[name] == (value and pytest.approx(value, rel=1e-9, abs=0)), name
    return result


@pytest.mark.parametrize("engine", ["step", "leap"])
@pytest.mark.parametrize("shape", ["symmetric", "oscillating", "any"])
@settings(max_examples=4)
@given(
    seeds,
    st.integers(17, 27),
    st.sampled_from(["constant", "rotating", "steps", "sines", "file"]),
    st.sampled_from(STRESSES),
)
def test_large_designs(engine, shape, seed, d, kind, stress):
    _, A, B, _, drive = problem(seed, d, shape, kind)
    keys = {"sim.engine": engine, "decoder.nrmse": 0.1, "decoder.error": "total"}
    keys |= {f"model.{key}": value for key, value in stress.items()} | {"system.tau_s": 1}
    network = snnrun.build(A, B, "auto", drive=drive, dt=DT, T=DT * STEPS, settings=keys)
    assert is_thinned(network)
    result = beside_two_copies(network)
    x = reference.simulate(A, B, np.zeros((d, 1)), np.zeros(d), drive, DT, STEPS).x
    np.testing.assert_allclose(result.arrays["x"], x, atol=1e-9 * np.abs(x).max())
    errors = np.sum((x - result.arrays["x_hat"])[1:] ** 2, axis=1)
    assert result.metrics["rmse"] == pytest.approx(np.sqrt(errors.mean()), rel=1e-9)


@pytest.mark.parametrize(("fastest", "thinned"), [(30, True), (1e6, False)])
def test_a_beam_keeps_both_copies_where_they_would_round_apart(fastest, thinned):
    A = block_diag(*([[0, 1], [-w * w, -1.4 * w]] for w in np.geomspace(3, fastest, 9)))
    keys = {"decoder.nrmse": 0.003}
    network = snnrun.build(
        A, np.tile([0, 1], 9), "auto", model="gapjunction", dt=1e-5, settings=keys
    )
    assert is_thinned(network) == thinned
    beside_two_copies(network)


def test_an_unstable_mode_that_nothing_drives_keeps_both_copies():
    A = 10 * (np.eye(20, k=1) + np.eye(20, k=-1)) - 19.5 * np.eye(20)
    B = np.eye(20)[0] - np.eye(20)[-1]
    beside_two_copies(snnrun.build(A, B, "auto", model="gapjunction", T=100))
