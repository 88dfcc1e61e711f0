"""The network that learns its balance, against the paper's steps written out one by one."""

import numpy as np
import pytest

from snnrun.config.streams import random_stream
from snnrun.engines.dense import balance
from snnrun.errors import InputError
from snnrun.figures.registry import render
from snnrun.models.family import Monitor
from snnrun.runs.pipeline import simulate_config

N, SEED, KEPT = 11, 2, 0.95


def config(T, generator="numpy", **keys):
    return {
        "model": {"name": "balance", "N": N, "trials": 1, **keys},
        "system": {"A": [[0]]},
        "drive": {"kind": "none"},
        "decoder": {"kind": "axes"},
        "sim": {"dt": 1e-3, "T": T, "samples": 10_001, "generator": generator},
        "seed": SEED,
    }


def smooth_noise(name, blocks, steps):
    taps = np.exp(-0.5 * (np.arange(-499, 500) / 30) ** 2)
    white = random_stream(SEED, f"{name} input").standard_normal((blocks, 2, steps))
    smooth = np.apply_along_axis(np.convolve, 2, white, taps / taps.sum(), "same")
    return 2000 * np.hstack(list(smooth)).T


class Plain:
    def __init__(self, F, Omega):
        self.F, self.Omega, self.k = F.copy(), Omega.copy(), None
        self.V, self.r, self.x = np.zeros(N), np.zeros(N), np.zeros(2)

    def run(self, name, inputs, learning):
        """Return the spikes, and x, r and V at each step."""
        noise, shake = (
            random_stream(SEED, f"{name} {purpose}").standard_normal((len(inputs), N))
            for purpose in ("noise", "thresholds")
        )
        F, Omega, mu, spikes, states = self.F, self.Omega, 0.02 / 0.9, [], []
        for step, c in enumerate(inputs):
            self.V = KEPT * self.V + 1e-3 * F.T @ c + 0.001 * noise[step]
            if self.k is not None:
                self.V += Omega[:, self.k]
            self.x = KEPT * self.x + 1e-3 * c
            excess = self.V - 0.5 - 0.01 * shake[step]
            self.k = k = excess.argmax() if excess.max() >= 0 else None
            if k is not None:
                if learning:
                    F[:, k] += 1e-4 * (0.18 * self.x - F[:, k])
                    felt = (self.V + mu * self.r) / 0.9
                    Omega[:, k] -= 1e-3 * (felt + Omega[:, k] + mu * np.eye(N)[k])
                self.r[k] += 1
                spikes.append((step + 1, k))
            states.append((self.x, self.r, self.V))
            self.r = KEPT * self.r
        return spikes, *map(np.array, zip(*states, strict=True))


def test_spike_for_spike(monkeypatch):
    monkeypatch.setattr(balance, "_STRETCH", 3000)
    result = simulate_config(config(5.5), Monitor())
    arrays, metrics = result.arrays, result.metrics
    pupil = Plain(arrays["untrained_F"], arrays["untrained_Omega"])
    for first, steps in ((0, 3000), (3000, 2500)):
        pupil.run(f"training {first}", smooth_noise(f"training {first}", 3, 1000)[:steps], True)
    assert np.abs(pupil.Omega - arrays["untrained_Omega"]).max() > 0.1
    np.testing.assert_allclose(arrays["F"], pupil.F, atol=1e-11)
    np.testing.assert_allclose(arrays["Omega"], pupil.Omega, atol=1e-11)

    weights = pupil.F, pupil.Omega
    _, x, r, _ = Plain(*weights).run("fit", 0.3 * smooth_noise("fit", 1, 50_000), False)
    decoder = np.linalg.lstsq(r, x)[0].T
    spikes, x, r, V = Plain(*weights).run("trial 0", smooth_noise("trial 0", 1, 10_000), False)
    steps = np.rint(arrays["spike_times"] * 1000)
    assert list(zip(steps, arrays["spike_neurons"], strict=True)) == spikes
    np.testing.assert_allclose(arrays["x_hat"][1:], r @ decoder.T, atol=1e-8)
    ideal = (pupil.F.T @ pupil.F).reshape(-1, 1)
    expected = {
        "decoding_error": (x - r @ decoder.T).var(axis=0).sum() / x.var(axis=0).sum(),
        "rate_per_neuron": len(spikes) / N / 10,
        "voltage_variance": V.var(axis=0).mean(),
        "weight_distance": np.linalg.lstsq(ideal, pupil.Omega.ravel())[1][0]
        / np.sum(pupil.Omega**2),
    }
    assert {name: metrics[name] for name in expected} == pytest.approx(expected, rel=1e-8)


def test_the_papers_case(launch, command):
    run = launch("model=balance", "model.trials=4").run
    found = run.summary
    assert found["warnings"] == []
    assert [found["input_weight"], found["reset"]] == pytest.approx([0.916, -0.744], rel=0.02)
    # Seeds move these by up to a tenth.
    scores = [found[name] for name in ("decoding_error", "rate_per_neuron", "voltage_variance")]
    assert scores == pytest.approx([0.0050, 14.8, 0.098], rel=0.15)
    assert found["weight_distance"] < 0.001 < 0.9 < run.arrays["curve_weight_distance"][0]
    assert list(run.arrays["curve_t"][[0, 1, -1]]) == pytest.approx([0, 0.002, 2**23 / 1000])
    for name in ("balance_learning", "balance_weights", "balance_coding"):
        assert render(run, name).axes

    assert command("export", run.path, "--format", "network").status == 0
    with np.load(run.path / "export/network.npz") as weights:
        np.testing.assert_array_equal(weights["W_fast"], -run.arrays["Omega"])
        np.testing.assert_array_equal(weights["W_in"], run.arrays["F"].T)
        assert weights["W_gap"].diagonal() == pytest.approx(-50)


class Stopping(Monitor):
    def __init__(self, after):
        self.after, self.saved, self.seen = after, None, []

    def progress(self, fraction):
        self.seen.append(fraction)
        if fraction == self.after:
            raise KeyboardInterrupt

    def save(self, state):
        self.saved = dict(state)

    def restore(self):
        return self.saved


def test_a_checkpoint_goes_on_to_the_same_result(monkeypatch):
    monkeypatch.setattr(balance, "_STRETCH", 1000)
    whole, monitor = simulate_config(config(4, "fast"), Monitor()), Stopping(after=0.5)
    with pytest.raises(KeyboardInterrupt):
        simulate_config(config(4, "fast"), monitor)
    with pytest.raises(InputError, match="another config"):
        simulate_config(config(4, "fast", alpha=0.2), monitor)
    resumed = simulate_config(config(4, "fast"), monitor)
    assert monitor.seen == [0.25, 0.5, 0.75, 1]
    np.testing.assert_equal(resumed.arrays, whole.arrays)


@pytest.mark.parametrize(
    ("overrides", "status", "said"),
    [
        ("model.N=20000", 2, "model.N: asks for 400,000,000 dense weights"),
        ("sim.dt=0.02", 2, "well below 1/model.leak"),
        ("sim.dt=1e-6", 2, "steps in a test"),
        ("model.amplitude=1e5", 0, "Runaway firing"),
        ("model.amplitude=1", 0, "hardly fire"),
        ("model.learning_rate=1 model.beta=50 sim.T=20", 1, "overflowed"),
    ],
)
def test_trouble_is_named(launch, overrides, status, said):
    brief = [] if "sim.T" in overrides else ["sim.T=0.02"]
    finished = launch("model=balance", "model.trials=1", *brief, *overrides.split())
    assert finished.status == status
    assert said in " ".join(finished.err.split())
