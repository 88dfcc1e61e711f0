"""E and I cells against the paper's equations, written out with a matrix for each projection."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import snnrun
from snnrun.config.streams import random_stream
from snnrun.figures.ei import currents
from snnrun.figures.registry import render

SEEDS = "{key:seed,values:[0,1,2,3,4,5,6,7,8,9]}"


def build(drive=None, T=40.0, seed=0, **keys):
    settings = {f"model.{key}": value for key, value in keys.items()} | {"sim.samples": 10**6}
    drive = drive or {"kind": "ou", "k": 3}
    return snnrun.build([[0]], drive=drive, model="ei", dt=0.02, T=T, seed=seed, settings=settings)


def plain(D, N_E, s, seed, beta=14.0, sigma=5.0, tau=10.0, tau_r=10.0, dt=0.02):
    """Return the spikes, and (x, x̂_E, x̂_I, V, r) at each step after the first."""
    D_E, D_I, N = D[:, :N_E], D[:, N_E:], D.shape[1]
    EI, IE, II = (np.maximum(a.T @ b, 0) for a, b in ((D_E, D_I), (D_I, D_E), (D_I, D_I)))
    V, noise = random_stream(seed, "start").normal(-10, 3, N), random_stream(seed, "noise")
    o, r, (x, x_E, x_I) = np.zeros(N), np.zeros(N), np.zeros((3, len(D)))
    spikes, states = [], []
    for step, stimulus in enumerate(s, 1):
        to_E = dt * D_E.T @ stimulus - EI @ o[N_E:]
        to_I = IE @ o[:N_E] - II @ o[N_E:]
        V = V - dt * V / tau + np.append(to_E, to_I) - beta * o
        V -= dt * beta * (1 / tau - 1 / tau_r) * r
        V += sigma * np.sqrt(2 * dt / tau) * noise.standard_normal(N)
        o = 1.0 * ((np.sum(D**2, axis=0) + beta) / 2 < V)
        r = r - dt * r / tau_r + o
        x = x + dt * (stimulus - x / tau)
        x_E = x_E - dt * x_E / tau + D_E @ o[:N_E]
        x_I = x_I - dt * x_I / tau + D_I @ o[N_E:]
        spikes += [(step, j) for j in np.flatnonzero(o)]
        states.append((x, x_E, x_I, V, r))
    return spikes, [np.array(each) for each in zip(*states, strict=True)]


@pytest.mark.parametrize(
    ("drive", "keys"),
    [
        (None, {}),
        ({"kind": "sines", "k": 5, "omegas": [0.1, 0.2, 0.3, 0.4, 0.5]}, {"tau_r": 0.1, "beta": 3}),
        ({"kind": "rotating", "k": 8, "omega": 0.3}, {"tau_r": 40.0, "beta": 2.0}),
        ({"kind": "steps", "times": [3], "values": [[30]]}, {"sigma": 0.0, "tau_r": 4.0}),
    ],
)
def test_spike_for_spike(drive, keys):
    N_E = 83
    result = snnrun.simulate(build(drive, seed=3, N_E=N_E, N_I=21, **keys))
    arrays, metrics = result.arrays, result.metrics
    spikes, states = plain(arrays["decoder"], N_E, arrays["c"][:-1], 3, **keys)
    assert len(spikes) > 40
    steps = np.rint(arrays["spike_times"] / 0.02)
    assert list(zip(steps, arrays["spike_neurons"], strict=True)) == spikes
    for name, expected in zip(("x", "x_hat", "x_hat_i", "v", "r"), states, strict=True):
        np.testing.assert_allclose(arrays[name][1:], expected, atol=1e-9)
    x, x_E, x_I, _, r = states
    errors = [np.sqrt(np.mean(error**2)) for error in (x - x_E, x_E - x_I)]
    costs = [np.sqrt(np.sum(own**2) / len(r)) for own in (r[:, :N_E], r[:, N_E:])]
    found = [metrics[name] for name in ("rmse_e", "rmse_i", "cost_e", "cost_i", "loss")]
    loss = 0.7 * np.mean(errors) + 0.3 * np.mean(costs)
    assert found == pytest.approx([*errors, *costs, loss], rel=1e-10)


def test_the_papers_values(launch):
    run = launch("model=ei", f"sweep.axes=[{SEEDS}]", "sweep.workers=1").run
    names = [f"{name}_{kind}" for name in ("rmse", "cost", "rate", "cv") for kind in "ei"]
    assert list(run.table[names].mean()) == pytest.approx(
        [3.5, 2.4, 4.4, 2.8, 8.3, 13.0, 0.97, 0.95], rel=0.05
    )
    assert run.summary["warnings"] == []


def test_four_E_cells_to_an_I_cell_are_best(launch):
    axes = f"sweep.axes=[{{name:ratio,values:[1,4,8],with:{{model.N_I:[400,100,50]}}}},{SEEDS}]"
    run = launch("experiment=ei_ratio", axes, "sweep.workers=1").run
    one, four, eight = run.derived("ei_ratio")["loss_mean"]
    assert four < min(one, eight)
    assert [one, four, eight] == pytest.approx([3.718, 3.428, 3.749], rel=0.05)
    assert len(render(run, "ei_ratio").axes) == 3


@given(st.integers(1, 30), st.integers(1, 30), st.integers(1, 5), st.integers(0, 99))
def test_the_weights_obey_dales_law(N_E, N_I, d, seed):
    weights = build(T=1.0, seed=seed, N_E=N_E, N_I=N_I, dimensions=d).weights()
    effects = np.diag(weights.W_fast.diagonal()) - weights.W_fast
    assert effects[:, :N_E].min() >= 0 >= effects[:, N_E:].max()
    assert not effects[:N_E, :N_E].any()
    assert not weights.W_slow.any()
    assert not weights.W_in[N_E:].any()


def test_the_exported_weights_are_the_network(launch, command):
    keys = "model.sigma=0", "model.tau_r=30", "model.N_E=40", "model.N_I=10"
    run = launch("model=ei", *keys, "drive=constant", "drive.k=9", "sim.T=20").run
    assert command("export", run.path, "--format", "network").status == 0
    w, dt = np.load(run.path / "export/network.npz"), 0.02
    w = {name: w[name] for name in w.files}
    V, (o, r, f), spikes = w["v0"], np.zeros((3, 50)), []
    for _ in range(1000):
        flow = w["W_gap"] @ V + w["W_in"] @ [9, 0, 0] + w["W_history"] @ f
        V = V + dt * flow - w["W_fast"] @ o
        o = 1.0 * (w["thresholds"] < V)
        r, f = r - dt * r / w["tau"] + o, f - dt * f / w["tau_history"] + o
        spikes += list(np.flatnonzero(o))
    assert len(spikes) > 20
    assert spikes == list(run.arrays["spike_neurons"])
    np.testing.assert_allclose(w["decoder"] @ r, run.arrays["x_hat"][-1], atol=1e-10)


def test_the_currents_are_balanced(launch):
    run = launch("model=ei", "sim.T=300").run
    given_, taken = (each.reshape(-1, 40).mean(axis=1) for each in currents(run.arrays, 400))
    assert given_.min() >= 0 >= taken.max()
    assert np.corrcoef(given_, taken)[0, 1] < -0.7
    assert all(render(run, name).axes[-1].get_xlabel() for name in ("ei", "ei_currents"))


@pytest.mark.parametrize(
    ("overrides", "status", "said"),
    [
        ("model.N_E=20000", 2, "model.N_E: asks for 404,010,000 dense weights"),
        ("sim.dt=10", 2, "well below model.tau"),
        ("sim.engine=leap", 2, "leap cannot skip"),
        ("drive=steps model.dimensions=3", 2, "model.dimensions takes 3"),
        ("limits.spikes=100", 1, "passed the spike limit of 100"),
        ("model.N_I=1 model.beta=1 drive.k=20", 1, "Runaway firing: inhibition"),
        ("drive.k=0.1", 0, "Raise drive.k"),
        ("model.N_E=4 model.N_I=2", 0, "Raise model.N_E"),
    ],
)
def test_trouble_is_named(launch, overrides, status, said):
    finished = launch("model=ei", "sim.T=200", *overrides.split())
    assert finished.status == status
    assert said in " ".join(finished.err.split())
