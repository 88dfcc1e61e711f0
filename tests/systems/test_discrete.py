"""Systems in discrete time: their exact conversion, and when a file is taken to hold one."""

import control
import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from scipy import io, signal

import snnrun
from snnrun.checking.limits import Limits
from snnrun.files import notes
from snnrun.files.model import LinearModel
from snnrun.models.registry import packaged_models
from snnrun.systems.kinds import read_system, system_of

STEP = ("drive=steps", "drive.times=[0]", "drive.values=[1]", "sim.T=5")
FIR = ("system.num=[0.25,0.25,0.25,0.25]", "system.den=[1,0,0,0]", "system.sample_time=0.01")


def system(**keys):
    return read_system(keys, Limits(), 0)


@pytest.fixture
def lag(tmp_path):
    io.savemat(tmp_path / "lag.mat", {"A": 0.9, "B": 0.1, "C": 1.0, "Ts": 0.1})
    return "system.file=lag.mat"


@given(st.integers(0, 1000), st.integers(1, 8), st.sampled_from([1e-6, 0.1, 50]))
def test_it_equals_its_recursion_whatever_the_units(seed, d, step):
    rng = np.random.default_rng(seed)
    root, units = rng.standard_normal((d, d)), 10.0 ** rng.integers(-6, 7, d)
    A = 0.6 * root / np.linalg.norm(root, 2) + 0.65 * np.eye(d)
    A, B = units[:, None] * A / units, units[:, None] * rng.standard_normal((d, 2)) * [1, 1e7]
    flow = system(A=A, B=B, sample_time=step).flow(step)
    x = exact = np.zeros(d)
    for c in rng.standard_normal((30, 2)) * [1, 1e-7]:
        x, exact = flow @ np.append(x, c), A @ exact + B @ c
        assert x / units == pytest.approx(exact / units, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("band", [0.1, 0.8])
def test_a_run_equals_the_filter_at_the_samples(band):
    zeros, poles, gain = signal.butter(8, band, output="zpk")
    c = np.random.default_rng(1).standard_normal(100)
    drive = {"kind": "steps", "times": np.arange(100) / 100, "values": c[:, None]}
    y = signal.sosfilt(signal.zpk2sos(zeros, poles, gain), c)
    num, den = signal.zpk2tf(zeros, poles, gain)
    for model in (signal.dlti(zeros, poles, gain, dt=0.01), control.tf(num, den, 0.01)):
        network = snnrun.build(model, drive=drive, T=1, dt=1e-5, settings={"sim.samples": 101})
        arrays = snnrun.simulate(network).arrays
        assert arrays["y"][:-1, 0] == pytest.approx(y, abs=1e-9)


def test_a_files_step_is_taken_and_said(launch, lag):
    finished = launch(lag, *STEP)
    assert finished.run.arrays["y"][-1, 0] == pytest.approx(1 - 0.9**50, abs=1e-9)
    assert "in discrete time with a step of 0.1, converted" in finished.out
    assert finished.run.summary["warnings"] == []
    continuous = launch(lag, *STEP, "system.sample_time=0").run
    assert continuous.arrays["y"][-1, 0] == pytest.approx(np.expm1(4.5) / 9)
    slower = launch(lag, *STEP, "system.sample_time=0.5").run
    assert slower.arrays["y"][-1, 0] == pytest.approx(1 - 0.9**10)


def test_an_old_folder_keeps_its_reading(launch, command, lag):
    path = launch(lag, *STEP, "system.sample_time=0").run.path
    config = yaml.safe_load((path / "config.yaml").read_text())
    del config["system"]["sample_time"]
    (path / "config.yaml").write_text(yaml.safe_dump(config))
    assert "The results match" in command("rerun", path).out


def test_a_sampled_cart_is_controlled_as_the_cart(launch, tmp_path):
    (tmp_path / "sampled.m").write_text("A = [1 0.1; 0 1];\nB = [0.005; 0.1];\nTs = 0.1;\n")
    (tmp_path / "cart.m").write_text("A = [0 1; 0 0];\nB = [0; 1];\n")
    keys = ("task=control", "drive=steps", "drive.times=[0]", "drive.values=[[1,0]]", "sim.T=5")
    sampled, cart = (launch(f"system.file={n}.m", *keys).run.arrays for n in ("sampled", "cart"))
    assert sampled["x_ideal"] == pytest.approx(cart["x_ideal"], abs=1e-9)


@pytest.mark.parametrize(
    ("poles", "step", "discrete", "warned"),
    [
        ([0.9], 0.1, True, False),
        ([1, 1], 0.1, True, False),
        ([1, 0.99, 0.76, 1.32], 0.05, True, False),
        ([0.9, 0], 0.1, True, False),
        ([-0.5], 0.1, False, True),
        ([0, 0, 0], 0.01, False, True),
        ([3], 0.1, False, True),
        ([0.9], None, False, True),
        ([0.9], 0.0, False, False),
        ([-1, -20], 0.1, False, False),
        ([0, -5.6, 5.6], 0.01, False, False),
        ([1, -1], None, False, False),
        ([-0.5], None, False, False),
    ],
)
def test_discrete_or_not(poles, step, discrete, warned):
    A = np.diag(np.array(poles, float))
    with notes.taken() as noted:
        made = system(file=LinearModel({"A": A, "B": np.ones(len(A))}, step=step))
    assert bool(made.discrete) == discrete
    assert np.array_equal(made.discrete.A if discrete else made.A, A)
    assert [w.code for w in noted.warnings] == ["maybe_discrete"] * warned
    assert all("system.sample_time" in warning for warning in noted.warnings)


@pytest.mark.parametrize("task", ["track", "estimate", "control"])
def test_every_task_warns(launch, tmp_path, task):
    (tmp_path / "both.m").write_text("A = [-0.5];\nB = [1.5];\nC = [1];\ndt = 0.1;\n")
    keys = ("system.file=both.m", f"task={task}", *STEP)
    for more, codes in (((), ["maybe_discrete"]), (("system.sample_time=0",), [])):
        found = [finding["code"] for finding in launch(*keys, *more).run.summary["findings"]]
        assert [code for code in found if code == "maybe_discrete"] == codes


@pytest.mark.parametrize(
    "den", [[1, 0, 0], [1, 0.5], [1, 1, 0.25], [1, -0.9, 0], [1, 1.5, 0.75, 0.125]]
)
def test_some_poles_have_no_continuous_form(den):
    made = system(num=[1], den=den, sample_time=2)
    assert not made.has_continuous_form
    assert np.poly(made.discrete.A) == pytest.approx(den)
    steady = -made.C @ np.linalg.solve(made.A, made.B)
    assert steady.item() == pytest.approx(1 / sum(den))


def test_whatever_needs_a_continuous_form_names_the_chip(launch):
    models = packaged_models()
    needing = [n for n, m in models.items() if not (m.runs_discrete or "system" in m.ignores)]
    assert {"selfcoupled", "pcf", "poisson", "follow", "softthreshold"} <= set(needing)
    for choice in (*(f"model={name}" for name in needing), "task=estimate", "task=control"):
        finished = launch(*FIR, choice, "system=leaky")
        assert (finished.status, "model=chip" in finished.err) == (2, True), choice


def test_an_object_decides_for_itself():
    assert (
        system_of(signal.dlti([[-0.5]], [[1]], [[1]], [[0]], dt=2), "k", Limits()).discrete.step
        == 2
    )
    with notes.taken() as noted:
        assert not system_of(control.ss(0.9, 1, 1, 0), "k", Limits()).discrete
    assert noted.warnings == []
    open_step = control.tf([0.5], [1, -0.5], True)
    with pytest.raises(snnrun.InputError, match=r"system\.sample_time"):
        snnrun.build(open_step)
    assert snnrun.build(open_step, settings={"system.sample_time": 0.1}).predicted
