import numpy as np
import pytest
from scipy.signal import welch

import snnrun
from snnrun.models.spec import read_spec


def signal(drive, m=2, T=10, seed=0):
    config = {"model": {"name": "pcf"}, "system": {"A": 0}, "decoder": {"kind": "axes"}}
    spec = read_spec(config | {"drive": drive, "sim": {"T": T}, "seed": seed}, {})
    return spec.signal(m, "system.B", lambda: np.eye(m)[0])


def test_steps_are_zero_before_the_first_and_start_on_time():
    steps = signal({"kind": "steps", "k": 2, "times": [1, 3], "values": [[1, 2], [3, 4]]})
    assert steps.at(np.array([0.9, 1, 2.9, 9]))[0].tolist() == [[0, 0], [2, 4], [2, 4], [6, 8]]


def test_sines_and_their_derivative():
    t = np.linspace(0, 5, 9)
    c, slope = signal({"kind": "sines", "k": 2, "omegas": [1, 3], "phases": [0, 1]}).at(t)
    assert pytest.approx(2 * np.array([np.sin(t), np.sin(3 * t + 1)])) == c.T
    assert pytest.approx(2 * np.array([np.cos(t), 3 * np.cos(3 * t + 1)])) == slope.T


@pytest.mark.parametrize(
    ("how", "expected"), [("linear", [1, 2.5, 0, -4]), ("hold", [0, 0, 4, -4])]
)
def test_a_recording_may_start_before_zero_and_is_held_after_its_end(how, expected):
    table = [[-1, 0], [3, 4], [5, -4]]
    recorded = signal({"kind": "file", "path": table, "interpolation": how}, m=1)
    assert recorded.at(np.array([0, 1.5, 4, 9]))[0].ravel() == pytest.approx(expected)


def test_noise_is_seeded_band_limited_and_of_the_given_size():
    drive, t = {"kind": "noise", "k": 3, "cutoff": 2}, np.arange(0, 2000, 0.01)
    c = signal(drive, T=2000).at(t)[0]
    assert c.std(axis=0) == pytest.approx([3, 3], rel=0.05)
    frequency, power = welch(c[:, 0], fs=100, nperseg=8192)
    assert power[frequency > 2.05].sum() < 1e-5 * power.sum()
    assert power[(frequency > 1.5) & (frequency < 1.7)].mean() > 0.8 * power[frequency < 1].mean()
    assert signal(drive, T=10).at(t[:900])[0] == pytest.approx(c[:900])
    assert np.abs(signal(drive, T=10, seed=1).at(t[:900])[0] - c[:900]).max() > 1


def test_the_model_leaves_the_input_as_it_was():
    keys = {"decoder": {"kind": "random", "N": 30}, "system": {"kind": "random", "d": 3}}
    targets = [
        snnrun.simulate(
            snnrun.build([[0]], drive={"kind": "noise"}, model=model, T=3, settings=keys | more)
        ).arrays["x"]
        for model, more in (("selfcoupled", {}), ("pcf", {"model.noise": 0.01, "model.nu": 1}))
    ]
    assert np.abs(targets[0]).max() > 0.1
    np.testing.assert_allclose(*targets, atol=1e-10)
