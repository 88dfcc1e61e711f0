"""A run is planned once, every task gets every check, and findings go by their codes."""

import ast
import json
import re
from pathlib import Path

import numpy as np
import pytest

import snnrun
from snnrun.chip import search
from snnrun.models import plan, registry
from snnrun.runs import journal
from snnrun.runs.compare import differences

ROOT = Path(__file__).parent.parent
MOTOR, AUTO = f"system.file={ROOT / 'docs/motor.mat'}", ("decoder=auto", "sim.dt=auto")
SPRING = ("system=spring", "drive=noise", "sim.T=1")


def codes(finished):
    return [finding["code"] for finding in finished.run.summary["findings"]]


def typed(*equations, states="x"):
    listed = ",".join(f'"{equation}"' for equation in equations)
    return "system=equations", f"system.states=[{states}]", f"system.equations=[{listed}]"


@pytest.mark.parametrize(
    "keys", [(MOTOR,), (*SPRING, "task=control", *AUTO), ("sim=short",)], ids=str
)
def test_a_run_reads_its_spec_once_and_builds_at_most_twice(launch, monkeypatch, keys):
    calls = []
    for owner, name in ((plan, "read_spec"), (registry.Model, "draft")):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, f=real, n=name: calls.append(n) or f(*a))
    assert launch(*keys).status == 0
    assert (calls.count("read_spec"), calls.count("draft")) == (1, 1 + (keys != ("sim=short",)))


def test_a_chip_is_searched_for_once_and_is_that_of_its_tick(launch, monkeypatch):
    ticks, real = [], search.candidates
    monkeypatch.setattr(search, "candidates", lambda b, *a: ticks.append(b.tick) or real(b, *a))
    chosen = launch(MOTOR, "model=chip").run
    tick = chosen.config["sim"]["dt"]
    assert ticks.count(tick) == 1
    assert differences(chosen, launch(MOTOR, "model=chip", f"sim.dt={tick!r}").run) == []


def test_long_trials_are_announced(launch):
    noisy = ("system.A=[[-1]]", "system.B=[1]", "system.x0=[1]", "drive=constant", "decoder=auto")
    noisy += ("model.nu=auto", "model.noise=0.01", "sim.T=10")
    assert "trial runs" not in launch(*noisy, "sim.dt=1e-3").err
    sweep = "sweep.axes=[{key:seed,values:[0,1]}]"
    assert launch(*noisy, "sim.dt=1e-5", sweep).err.count("trial runs of 1,000,000 steps") == 1


def test_a_diverging_point_fails_alone(launch):
    keys = (*typed("a*x^2 - x"), "system.params={a:0}", "system.x0=[2]", "drive=none", *AUTO)
    finished = launch(*keys, "sweep.axes=[{key:system.params.a,values:[1,-1,0.1]}]")
    assert finished.status == 1
    assert list(snnrun.load_run(finished.folder).table["status"]) == ["failed", "ok", "ok"]


@pytest.mark.parametrize("keys", [(*SPRING, "task=control"), ("system=duffing", "sim.T=1")])
@pytest.mark.parametrize("wait", ["delay", "refractory"])
def test_the_step_resolves_a_delay(launch, keys, wait):
    assert launch(*keys, *AUTO, f"model.{wait}=1e-4").run.config["sim"]["dt"] == 1e-5
    assert "coarse_step" in codes(launch(*keys, "sim.dt=1e-3", f"model.{wait}=1e-4"))


@pytest.mark.parametrize("task", ["track", "estimate", "control", "servo"])
def test_every_task_is_told_of_the_cap(launch, task):
    keys = ("model=gapjunction", "decoder=auto", "decoder.nrmse=1e-4", "sim.dt=1e-3")
    assert "spike_cap" in codes(launch(*SPRING, f"task={task}", *keys, "model.spike_cap=1"))


@pytest.mark.parametrize(
    "keys",
    [
        ("model=balance", "sim.T=0.01", "model.amplitude=100"),
        ("model=follow", "model.N=100", "sim.T=2"),
        (*SPRING, "task=estimate", "decoder.scale=0.01"),
    ],
)
def test_the_verdict_can_be_turned_off(launch, keys):
    assert codes(launch(*keys)) != []
    assert codes(launch(*keys, "output.verdict=false")) == []


def test_a_learner_that_never_fires_is_told_so(launch):
    assert codes(launch("model=follow", "model.tau_m=1e15", "sim.T=2", "model.N=100")) == [
        "no_spikes"
    ]


def test_outputs_are_judged(launch):
    high_pass = ("system.A=[[-1001,-1000],[1,0]]", "system.B=[1,0]", "system.C=[[-999,-1000]]")
    high_pass += ("system.D=1", "drive=noise", *AUTO)
    [finding] = launch(*high_pass).run.summary["findings"]
    assert finding["code"] == "output_error" and "decoder.error=outputs" in finding["text"]
    assert codes(launch(*high_pass, "decoder.error=outputs", "sim.T=2")) == []
    hidden = ("system.A=[[-1,0],[0,-2]]", "system.B=[1,100]", "system.C=[[1,0]]", "drive=noise")
    assert "failed" not in launch(*hidden, *AUTO, "decoder.error=outputs").out


def test_states_that_rounding_hides_are_refused_before_the_run():
    A = np.eye(4, k=-1)
    A[0] = -6e6, -1.1e13, -6e18, -6e12
    with pytest.raises(snnrun.InputError, match="system: has modes so far apart"):
        snnrun.build(A, [1, 0, 0, 0], "auto")


@pytest.mark.parametrize(("drive", "k"), [("sines", "3.0"), ("noise", "5.0")])
def test_a_run_says_how_large_its_drive_was(launch, drive, k):
    assert f"drive.k={k}" in launch(MOTOR, f"drive={drive}", "sim.T=1").out


def test_the_summary_keeps_each_files_warning_and_a_misspelt_parameter(launch, tmp_path):
    for name in ("m1", "m2"):
        np.savez(tmp_path / name, **{"AB"[name == "m1"]: -np.eye(2)})
    finished = launch("system.A=m1.npz", "system.B=m2.npz", "sim.T=1")
    summary = finished.run.summary
    assert codes(finished) == ["variable_name"] * 2 and finished.err.count("Warning") == 2
    assert [finding["text"] for finding in summary["findings"]] == summary["warnings"]
    keys = (*typed("-a*x"), "system.params={a:1,b:2}", "sim.T=1", "sweep=seed")
    assert codes(launch(*keys)) == ["unused_key"]
    assert codes(launch("-m", *keys[:-1], "seed=0,1")) == ["unused_key"]


def test_every_code_is_in_the_manual():
    manual, found = (ROOT / "docs/reference/outputs.md").read_text(), set()
    for file in (ROOT / "snnrun").rglob("*.py"):
        # A cause is only the second half of a finding.
        for node in (
            ast.walk(ast.parse(file.read_text())) if file.stem not in ("causes", "orbits") else ()
        ):
            named = isinstance(node, ast.Call) and re.search(
                r"(Finding|\bwarn)$", ast.unparse(node.func)
            )
            if (
                named
                and node.args
                and re.fullmatch(r"'[a-z_]+'", code := ast.unparse(node.args[0]))
            ):
                found.add(code[1:-1])
    assert len(found) > 25
    assert {code for code in found if f"`{code}`" not in manual} == set()


def test_results_are_the_callers_own():
    def build():
        return snnrun.build([[-1, 2], [-3, -1]], D="auto", T=5)

    network = build()
    first = snnrun.simulate(network)
    decoder, spikes = first.arrays["decoder"].copy(), first.metrics["n_spikes"]
    for values in (*first.arrays.values(), *network.weights().values()):
        values[...] = 0
    for again in (snnrun.simulate(network), snnrun.simulate(build())):
        assert again.metrics["n_spikes"] == spikes
        assert np.array_equal(again.arrays["decoder"], decoder)


@pytest.mark.parametrize("sweep", [(), ("sweep.axes=[{key:seed,values:[0]}]",)])
def test_an_export_is_the_runs_own_network_or_none(launch, command, monkeypatch, sweep):
    from snnrun.design import automatic
    from snnrun.models.coding import designed

    folder = launch(MOTOR, *sweep).folder
    assert command("export", folder, "-f", "network").status == 0
    monkeypatch.setattr(
        designed, "design", lambda goal, *a, **k: automatic.design(type(goal)(nrmse=0.021), *a, **k)
    )
    refused = command("export", folder, "-f", "network")
    assert refused.status == 2 and "another network" in refused.err


def test_a_journal_line_may_have_more_fields(tmp_path):
    line = {"point": 0, "status": "ok", "warnings": ["Old."], "from_a_later_release": 1}
    (tmp_path / "points.jsonl").write_text(json.dumps(line) + "\n")
    outcome = journal.read(tmp_path)[0]
    assert (outcome.status, outcome.warnings[0].code) == ("ok", "other")


def test_spike_sizes_go_as_the_cube_root_of_the_required_input():
    drive = {"kind": "sines", "omegas": [5, 40]}
    keys = {"system.tau_s": 1e3, "decoder.nrmse": 0.005}
    network = snnrun.build(-np.diag([500, 501]), D="auto", drive=drive, T=20, settings=keys)
    arrays = snnrun.simulate(network).arrays
    slow, fast = arrays["decoder"].max(axis=1) / arrays["x"].std(axis=0)
    assert fast / slow == pytest.approx(2, rel=0.03)


@pytest.mark.parametrize(("delay", "warned"), [(0.0081, False), (0.0079, True)])
def test_a_quarter_too_much_is_a_miss(delay, warned):
    """The same margin holds for a design's error, for its rate and for a delay's rounding."""
    keys = {"model.delay": delay}
    result = snnrun.simulate(snnrun.build([[-1]], drive="constant", dt=0.01, settings=keys))
    assert ("coarse_step" in [warning.code for warning in result.warnings]) == warned


def test_a_design_that_is_missed_by_half_says_so():
    keys = {"decoder.nrmse": 0.02, "decoder.seed": 0}
    for seed in range(1, 30):
        drive = {"kind": "noise", "cutoff": 0.5}
        result = snnrun.simulate(
            snnrun.build([[-1]], D="auto", drive=drive, T=3, seed=seed, settings=keys)
        )
        ratio = result.metrics["nrmse_states"] / result.metrics["nrmse_predicted"]
        assert ("missed_goal" in [warning.code for warning in result.warnings]) == (
            1.25 < ratio < 25
        )
