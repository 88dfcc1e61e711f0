"""Soft thresholds against a plain loop over every neuron's filtered spikes."""

import numpy as np
import pytest
from scipy.linalg import expm

import snnrun
from snnrun.config.streams import random_stream
from snnrun.figures.registry import render

A, C, X0 = np.array([[-20.0, -30.0], [10.0, -5.0]]), np.array([9.0, -4.0]), np.array([0.1, 0.0])
DT, STEPS, TAU, SEED = 1e-4, 1500, 0.2, 4
SEEDS = "{key:seed,values:[0,1,2,3,4,5,6,7,8,9]}"


def simulate(model="softthreshold", D=None, T=STEPS * DT, c=C, x0=X0, **keys):
    settings = {f"model.{key}": value for key, value in keys.items()}
    settings |= {"system.tau_s": TAU, "sim.samples": STEPS + 1}
    drive = {"kind": "constant", "direction": c}
    return snnrun.simulate(
        snnrun.build(
            A, D=D, x0=x0, drive=drive, model=model, dt=DT, T=T, seed=SEED, settings=settings
        )
    )


def plain(D, x_hat, rule, lag):
    """Return the spikes, and x and x̂ at each step. A neuron fires when its survival runs out."""
    N, rng = D.shape[1], random_stream(SEED, "noise")
    flow = expm(DT * np.block([[A, C[:, None]], [np.zeros((1, 3))]]))[:2]
    ahead, fading = expm(A * lag * DT), np.exp(-DT / TAU)
    luck, survival = np.exp(-rng.standard_exponential(N)), np.ones(N)
    x, arrivals, spikes, states = X0, np.zeros((STEPS + lag + 1, N)), [], []
    for step in range(1, STEPS + 1):
        x, x_hat = flow @ [*x, 1], fading * x_hat + D @ arrivals[step]
        w = ahead @ x - fading**lag * x_hat
        excess = D.T @ w - np.sum(D**2, axis=0) / 2
        if rule == "population":
            v = np.linalg.pinv(D[:, : N // 2]) @ w
            chance = np.clip(np.append(v, -v) / 25, 0, 1)
        elif rule == "local":
            chance = 1 - np.exp(-DT * (100 / (1 + 100 * np.exp(-800 * excess)) + 2))
        else:
            chance = 1.0 * (excess > 0)
        survival *= 1 - chance
        for j in np.flatnonzero(survival < luck):
            survival[j], luck[j] = 1, np.exp(-rng.standard_exponential())
            spikes.append((step, j))
            arrivals[step + lag, j] += 1
            x_hat = x_hat + D[:, j] * (lag == 0)
        states.append((x, x_hat))
    return spikes, *map(np.array, zip(*states, strict=True))


@pytest.mark.parametrize(
    ("rule", "lag"),
    [
        ("local", 0),
        ("local", 13),
        ("population", 0),
        ("population", 1),
        ("population", 20),
        ("hard", 3),
    ],
)
def test_spike_for_spike(rule, lag):
    result = simulate(rule=rule, delay=lag * DT, N=54, weight=0.01, min_rate=2, runaway="mark")
    arrays = result.arrays
    spikes, x, x_hat = plain(arrays["decoder"], arrays["x_hat"][0], rule, lag)
    assert len(spikes) > 30
    steps = np.rint(arrays["spike_times"] / DT)
    assert list(zip(steps, arrays["spike_neurons"], strict=True)) == spikes
    np.testing.assert_allclose(arrays["x"][1:], x, atol=1e-11)
    np.testing.assert_allclose(arrays["x_hat"][1:], x_hat, atol=1e-11)
    r2 = 1 - np.sum((x - x_hat) ** 2) / np.sum((x - x.mean(axis=0)) ** 2)
    assert result.metrics["r2"] == pytest.approx(r2, rel=1e-8)


def test_a_hard_threshold_without_delay_is_the_gap_junction_network():
    hard = simulate(rule="hard", delay=0, N=20, spread=0.3).arrays
    ideal = simulate("gapjunction", hard["decoder"]).arrays
    assert len(hard["spike_times"]) > 20
    for name in ("spike_times", "spike_neurons"):
        np.testing.assert_array_equal(hard[name], ideal[name])


def test_a_neuron_fires_with_the_stated_probability():
    keys = {"min_rate": 5000, "max_rate": 1e-9, "runaway": "mark"}
    spikes = simulate(c=[0, 0], x0=None, **keys).metrics["n_spikes"]
    chance, trials = 1 - np.exp(-0.5), 200 * STEPS
    assert abs(spikes - chance * trials) < 4 * np.sqrt(trials * chance * (1 - chance))


def test_a_target_at_rest_has_no_r2():
    assert simulate(c=[0, 0], x0=None).metrics["r2"] is None


def test_the_authors_table(launch):
    rules, delays = "[local,population,hard]", "[0,0.001,0.005]"
    axes = f"[{{key:model.rule,values:{rules}}},{{key:model.delay,values:{delays}}},{SEEDS}]"
    run = launch("experiment=delay_tolerance", f"sweep.axes={axes}", "sweep.workers=1").run
    table = run.derived("delay_tolerance")
    assert list(table["r2"][:5]) == pytest.approx([0.870, 0.822, 0.767, 0.985, 0.977], abs=0.05)
    assert list(table["n_spikes"][:5]) == pytest.approx([200, 202, 207, 194, 222], rel=0.1)
    assert list(table["runaway"]) == [0, 0, 0, 0, 0, 1, 0, 1, 1]
    assert run.summary["warnings"] == []
    lines = render(run, "delay_tolerance").axes[0].lines
    assert [t for line in lines if line.get_marker() == "x" for t in line.get_xdata()] == [5, 1, 5]


@pytest.mark.parametrize(
    ("overrides", "status", "said"),
    [
        ("model.rule=population model.delay=0.005", 1, "below π/2 of model.window, here 0.00393"),
        ("model.rule=hard", 1, "A hard threshold bears no delay"),
        ("model.rule=hard limits.spikes=1000", 1, "passed the spike limit of 1,000"),
        ("model.delay=5", 2, "Give it in seconds"),
        ("model.N=7", 2, "Give an even number"),
        ("system=lorenz", 2, "is nonlinear"),
        ("drive.k=0.1", 0, "hardly larger than a spike"),
        ("drive.k=100", 0, "The neurons fall behind"),
    ],
)
def test_trouble_is_named(launch, overrides, status, said):
    finished = launch("model=softthreshold", *overrides.split())
    assert finished.status == status
    assert said in " ".join(finished.err.split())
