"""A chip's network follows its system, as SciPy solves it, and says so when it cannot."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

import snnrun
from tests.chip.systems import SPIKES, SYSTEMS
from tests.chip.tools import spikes_of

OSCILLATOR, LEGENDRE = SYSTEMS["oscillator"], SYSTEMS["legendre"]


def nrmse(ours, wanted):
    return np.sqrt(np.mean(np.mean((ours - wanted) ** 2, axis=0) / np.mean(wanted**2, axis=0)))


def codes(run):
    return [finding["code"] for finding in run.summary["findings"]]


@pytest.mark.parametrize("name", SYSTEMS)
def test_the_seven_systems_meet_their_goal(launch, name):
    run = launch(*SYSTEMS[name], "sim.samples=100000").run
    config, t = run.config, run.arrays["t"]
    A, B = (np.array(config["system"][symbol], float) for symbol in "AB")
    fine = np.linspace(0, t[-1], 4 * len(t) - 3)
    c = config["drive"]["k"] * np.exp(1j * config["drive"]["omega"] * fine)[:, None]
    c = np.hstack([c.real, c.imag])[:, : B.shape[1]]
    x = signal.lsim((A, B, np.eye(len(A)), 0 * B), c, fine)[2].reshape(len(fine), -1)[::4]
    assert nrmse(run.arrays["x"], x) < 1e-4
    error = nrmse(run.arrays["x_hat"][1:], x[1:])
    assert error == pytest.approx(run.summary["nrmse_states"], rel=0.01)
    assert run.summary["nrmse_states"] == pytest.approx(run.summary["nrmse_predicted"])
    assert run.summary["nrmse_states"] <= 0.02 and not codes(run)
    assert run.summary["neurons"] <= 20 and run.summary["n_spikes"] <= 1.3 * SPIKES[name]


@pytest.mark.parametrize("keys", [(), ("model.graded=false",), ("model.neuron=lif",)], ids=str)
def test_the_estimate_is_the_sum_of_the_spikes_from_its_start(launch, keys):
    run = launch(*OSCILLATOR, "system.x0=[0.5,-0.2]", "sim.samples=100000", *keys).run
    spikes, x_hat, found = spikes_of(run, run.config["sim"]["dt"]), run.arrays["x_hat"], run.summary
    assert x_hat[0] == pytest.approx([0.5, -0.2], abs=0.03) and found["nrmse_states"] <= 0.02
    assert x_hat[1:] == pytest.approx(x_hat[0] + spikes.cumsum(0) @ run.arrays["decoder"].T)
    assert spikes.max() == 1 or not keys
    assert (found["n_spikes"], found["events"]) == (spikes.sum(), np.count_nonzero(spikes))
    assert found["neuron_updates"] == spikes.size and found["direct_share"] == 0


def test_a_fast_mode_bypasses_the_spikes_and_the_report_says_so(launch):
    done = launch("model=chip", "system.A=[[-1,0],[0,-1e6]]", "system.B=[[1],[1e6]]", "sim.T=10")
    assert done.run.summary["neurons"] == 2
    assert done.run.summary["direct_share"] == pytest.approx(0.5**0.5, rel=1e-3)
    assert "71% of the output bypasses" in " ".join(done.out.split())


def test_a_goal_out_of_reach_names_the_bits_that_do(launch):
    done = launch(*LEGENDRE, "model.weight_bits=3")
    assert done.status == 2
    reached, bits = re.search(r"reached ([\d.]+)%.*(model.weight_bits=\d+)", done.err).groups()
    assert launch(*LEGENDRE, bits).run.summary["nrmse_states"] <= 0.02
    run = launch(*LEGENDRE, "model.weight_bits=3", "model.unmet=warn").run
    assert "missed_goal" in codes(run)
    assert 100 * run.summary["nrmse_states"] == pytest.approx(float(reached), rel=0.005)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        (("model.input_bits=2",), "model.input_bits="),
        (("sim.dt=1",), "too long"),
        (("sim.dt=0.05", "model.graded=false"), "more spikes than"),
        (("model.weight_bits=40",), "2 to 16"),
        (("model.neuron=lif", "model.graded=true"), "model.graded"),
        (("decoder=axes",), "must be auto"),
        (("decoder.rate=10",), "decoder.nrmse"),
        (("drive.k=0",), "moves"),
        (("limits.spikes=100",), "limits.spikes="),
        (("sim.dt=1e-9",), "limits.values="),
    ],
    ids=str,
)
def test_refusals(launch, keys, said):
    done = launch(*OSCILLATOR, *keys)
    assert done.status == 2 and said in done.err


def test_a_larger_drive_than_the_designs_is_said_to_saturate(launch):
    brief = ["model=chip", "drive=noise", "drive.cutoff=0.05", "sim.T=2", "system.x0=null"]
    runs = [launch(*brief, f"seed={seed}", "decoder.seed=0").run for seed in range(6)]
    assert all(np.array_equal(run.arrays["W_in"], runs[0].arrays["W_in"]) for run in runs)
    assert not codes(runs[0]) and any("saturation" in codes(run) for run in runs)


def test_the_sweep_over_bits(launch):
    keys = ("sweep=bits", "sweep.axes.0.values=[3,6,8,12]", "sweep.workers=1")
    run = launch(*LEGENDRE, *keys, figures=True).run
    table = run.derived("bits").set_index("model.weight_bits")
    assert table["nrmse_measured"][3] > 0.02 >= table["nrmse_measured"][8]
    assert table["n_spikes"][6] > table["n_spikes"][12]
    assert table["n_spikes"][8] == launch(*LEGENDRE).run.summary["n_spikes"]
    assert (run.path / "figures/bits.png").exists()


@settings(max_examples=12)
@given(st.integers(0, 1000), st.integers(1, 4), st.integers(4, 12))
def test_any_design_keeps_its_promise_and_its_widths(seed, d, bits):
    rng = np.random.default_rng(seed)
    units = 10 ** rng.uniform(-6, 6, d)
    A = (rng.standard_normal((d, d)) - 2 * np.eye(d)) * units[:, None] / units
    keys = {"model.weight_bits": bits, "model.unmet": "warn"}
    start = {"x0": units * rng.standard_normal(d), "drive": {"kind": "rotating", "omega": 3}}
    network = snnrun.build(A, np.c_[units], "auto", model="chip", T=4, settings=keys, **start)
    result = snnrun.simulate(network)
    assert result.metrics["nrmse_states"] == pytest.approx(network.predicted["nrmse_predicted"])
    assert (result.metrics["nrmse_states"] > 0.02) == bool(result.warnings)
    for row in (*result.arrays["W"], *result.arrays["W_in"].reshape(-1, 1)):
        assert np.abs(row).max() < 2 ** (bits - 1) * max(np.gcd.reduce(row), 1)


def test_a_delay_line_is_designed_on_enough_samples_and_is_no_plant(launch):
    keys = ("model=chip", "system.num=[1,1,1]", "system.den=[3,0,0]", "system.sample_time=0.1")
    assert launch(*keys).run.summary["ticks"] == 2000
    assert "continuous form" in launch(*keys, "task=servo").err
    assert "own step of 0.1" in launch(*keys, "sim.dt=0.01").err


def test_a_long_search_is_announced_once(launch):
    lag = ("model=chip", "system.A=[[-1]]", "system.B=[1]", "drive=sines", "sim.T=5")
    assert "Searching" not in launch(*lag).err
    many = ("system=random", "system.symmetric=true", "system.d=32", "drive=sines", "sim.T=1")
    said = launch("model=chip", *many, "sim.dt=1e-4", "decoder.nrmse=0.3", "model.unmet=warn").err
    assert said.count("Searching for a chip of 32 states") == 1
