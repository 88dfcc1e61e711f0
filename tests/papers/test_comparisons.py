"""What the comparisons rest on, away from their shipped settings."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import snnrun
from snnrun.analysis.windows import even_windows, window_rms, window_rmse, window_spikes
from snnrun.papers.fritz2020.drift import hidden_error


@settings(max_examples=15)
@given(st.integers(0, 2**32), st.integers(1, 4), st.booleans())
def test_the_gap_junction_network_given_delta_is_the_self_coupled_one(seed, d, symmetric):
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((d, d))
    A = A + A.T if symmetric else A
    A -= np.linalg.eigvals(A).real.max() * np.eye(d)
    drive = {"kind": "sines", "omegas": [0.7, 1.9], "amplitudes": rng.normal(0, 3, (2, d))}
    options = {"x0": rng.standard_normal(d), "drive": drive, "dt": 1e-3, "T": 5}
    own = snnrun.simulate(snnrun.build(A, D=rng.normal(0, 8, (d, 3 * d)), **options)).arrays
    other = snnrun.simulate(snnrun.build(A, D=own["decoder"], model="gapjunction", **options))

    def train(arrays):
        return sorted(zip(arrays["spike_times"], arrays["spike_neurons"], strict=True))

    assert len(train(own)) > 10
    assert train(other.arrays) == train(own)
    np.testing.assert_allclose(other.arrays["x_hat"], own["x_hat"], atol=1e-9)


def test_the_prediction_of_the_hidden_error_converges(launch):
    plant = ["system.A=[[-0.1,-2],[0.5,0]]", "system.tau_s=0.5", "drive.k=1", "decoder.scale=0.2"]
    run = launch(
        *plant,
        *("model=pcf", "model.leak=0.3", "sim.dt=1e-3", "sim.T=10", "sweep.keep=true"),
        "sweep.axes=[{key:sim.samples,values:[778,10001]}]",
    ).run
    misses = []
    for number in range(2):
        measured, predicted = hidden_error(run, number, run.point(number))
        misses.append(np.abs(predicted - measured).max() / np.abs(measured).max())
    assert misses[0] < 1e-2
    assert misses[1] < 1e-4


@pytest.mark.parametrize("count", [1, 7, 5000])
def test_windows_from_few_samples_are_those_of_every_step(count):
    def arrays(samples):
        drive = {"kind": "rotating", "k": 20}
        options = {"drive": drive, "dt": 1e-2, "T": 10, "settings": {"sim.samples": samples}}
        return snnrun.simulate(snnrun.build(-np.eye(2), **options)).arrays

    few, every = arrays(38), arrays(1001)
    edges = even_windows(few["t"], count)
    steps = np.rint(few["t"][edges] / 1e-2).astype(int)
    assert len(edges) == min(count, 37) + 1
    expected = window_rms(every["x"] - every["x_hat"], steps)
    np.testing.assert_allclose(window_rmse(few, edges), expected, rtol=1e-9)
    counts = np.histogram(every["spike_times"] / 1e-2, steps + 0.5)[0]
    assert window_spikes(few, edges).tolist() == counts.tolist()


def test_dropping_has_no_theory_where_the_closed_forms_fail(launch):
    run = launch("experiment=spike_drop", "drive=rotating", "drive.k=1", "sim.T=0.5").run
    table = run.derived("spike_drop")
    assert table[["gain_theory", "rmse_theory"]].isna().all(axis=None)
    assert table["gain_mean"].notna().all()
