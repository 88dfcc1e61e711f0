import runpy
import shutil
import sys
from pathlib import Path
from types import ModuleType

import nir
import numpy as np
import pytest
import scipy.io

import snnrun
from snnrun.figures.registry import render
from tests.models.coding.stepping import spikes_of, step_weights

SHORT = ("sim.dt=1e-3", "sim.T=2", "drive.k=10", "drive.omega=2", "sweep.workers=1")
TURNING = ("system=damped_oscillator", "decoder=fine", *SHORT)
AXES = ("system=damped_oscillator", "decoder=axes", "decoder.scale=0.1", *SHORT)


@pytest.fixture
def exported(launch, command):
    """Run overrides and export them. Return the run, and what the export said."""

    def call(kind, *overrides):
        run = launch(*overrides).run
        return run, command("export", run.path, "--format", kind)

    return call


def test_both_files_give_the_runs_spikes(exported):
    run, said = exported("network", *TURNING, "system.tau_s=0.5")
    weights = dict(np.load(run.path / "export/network.npz"))
    matlab = scipy.io.loadmat(run.path / "export/network.mat", squeeze_me=True)
    assert said.out.split() == [str(run.path / "export" / f"network.{x}") for x in ("npz", "mat")]
    assert weights["time_unit"] == "s"
    for found in (weights, matlab):
        spikes = step_weights(found, 1e-3, 2000, 10, 2)[0]
        assert len(spikes) > 200
        assert sorted(spikes) == sorted(spikes_of(run.arrays, 1e-3))


def test_a_system_from_a_file_with_its_designed_network(exported):
    np.savez("plant.npz", A=[[-1, 1e3], [-4e-3, -1]], B=[[0], [1]], E=[[2, 0], [0, 1]])
    drive = ("drive=rotating", "drive.k=1", "drive.omega=2", "sim.T=1", "decoder.nrmse=0.1")
    run, _ = exported("network", "system.file=plant.npz", *drive)
    dt, weights = run.config["sim"]["dt"], dict(np.load(run.path / "export/network.npz"))
    spikes = step_weights(weights, dt, round(1 / dt), 1, 2)[0]
    assert sorted(spikes) == sorted(spikes_of(run.arrays, dt)) != []


@pytest.mark.parametrize(
    ("kind", "file"), [("network", "network.mat"), ("brian2", "model.py"), ("nir", "network.nir")]
)
def test_an_export_says_what_it_leaves_out(exported, kind, file):
    run, said = exported(kind, "model=pcf", *AXES, "model.refractory=0.002")
    assert "leaves out model.refractory=0.002" in said.err
    assert b"model.refractory=0.002" in (run.path / "export" / file).read_bytes()


def test_each_point_of_each_job_has_its_own_network(exported):
    axis = "sweep.axes=[{key:decoder.scale,values:[0.1,0.2]}]"
    run, said = exported("network", "-m", "model=pcf,poisson", *AXES, axis)
    assert said.status == 0
    assert said.err.count("fires at random") == 1
    files = sorted((run.path / "export").rglob("*.npz"))
    assert [file.parts[-4:-1] for file in files] == [("0", "points", "0"), ("0", "points", "1")]
    assert [np.load(file)["decoder"].max() for file in files] == [0.1, 0.2]


def test_a_folder_of_format_1(command, tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "format_1/single", tmp_path / "old")
    assert command("export", folder, "--format", "network").status == 0
    decoder = np.load(folder / "export/network.npz")["decoder"]
    np.testing.assert_allclose(decoder, snnrun.load_run(folder).arrays["decoder"], atol=1e-14)


def test_another_folder_is_not_overwritten(launch, command, tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/network.mat").write_text("mine")
    said = command("export", launch(*TURNING).folder, "--format", "network", "--out", "mine")
    assert (said.status, "exists" in said.err) == (2, True)
    assert [file.read_text() for file in (tmp_path / "mine").iterdir()] == ["mine"]


def test_a_link_out_of_the_run_is_not_followed(launch, command, tmp_path):
    folder = launch(*TURNING).folder
    (tmp_path / "mine").mkdir()
    (folder / "export").symlink_to(tmp_path / "mine")
    assert command("export", folder, "--format", "network").status == 2
    assert list((tmp_path / "mine").iterdir()) == []


def test_an_edited_config_is_refused(launch, command):
    config = launch(*TURNING, "seed=7").folder / "config.yaml"
    config.write_text(config.read_text().replace("seed: 7", "seed: 8"))
    said = command("export", config.parent, "--format", "network")
    assert (said.status, "edited after the run" in said.err) == (2, True)


def test_a_failed_run_is_refused(launch, command):
    failed = launch(*TURNING, "limits.spikes=5")
    said = command("export", failed.folder, "--format", "network")
    assert (failed.status, said.status, "has not finished" in said.err) == (1, 2, True)


def test_too_large_a_network_is_refused_with_a_remedy_that_works(exported, command):
    run, said = exported("network", "model=pcf", *AXES, "decoder.N=400", "sim.neurons=0",
                         "limits.values=400000")  # fmt: skip
    assert (said.status, "--resume limits.values=480000" in said.err) == (2, True)
    assert not (run.path / "export").exists()
    assert command("rerun", run.path, "--resume", "limits.values=480000").status == 0
    assert command("export", run.path, "--format", "network").status == 0


@pytest.mark.parametrize(
    ("kind", "overrides", "message"),
    [
        ("nir", TURNING, "gap junctions"),
        ("nir", ("system.A=[[-1,0],[0,0]]", *SHORT), "does not decay"),
        ("nir", ("model=adaptive", "sim.T=10"), "adapt"),
        ("brian2", ("model=pcf", *AXES, "decoder.N=2000", "sim.T=0.01"), "--format network"),
        ("network", ("model=stdp", "sim.T=0.1"), "is stdp"),
    ],
)
def test_a_format_refuses_what_it_cannot_hold(exported, kind, overrides, message):
    run, said = exported(kind, *overrides)
    assert (said.status, message in said.err) == (2, True), said.err
    assert not (run.path / "export").exists()


def test_nir_names_its_extra(exported, monkeypatch):
    monkeypatch.setitem(sys.modules, "nir", None)
    assert "`nir` extra" in exported("nir", "model=pcf", *AXES)[1].err


def run_graph(graph, drive, dt):
    """Step a graph by the equations of NIR's nodes, and return its output and its spike count."""
    out = {name: np.zeros(node.output_type["output"]) for name, node in graph.nodes.items()}
    states = {"neurons": graph.metadata["v0"].copy(), "r": graph.metadata["r0"].copy()}
    order = ["W_in", "W_fast", "W_slow", "neurons", "r", "decoder", "output"]
    out["r"], outputs, spikes = states["r"], [], 0
    for out["input"] in drive:
        for name in order:
            node, total = graph.nodes[name], sum(out[a] for a, b in graph.edges if b == name)
            if name not in states:
                out[name] = node.weight @ total if isinstance(node, nir.Linear) else total
                continue
            out[name] = v = states[name]
            if isinstance(node, nir.IF):
                v += dt * node.r * total
            else:
                v += dt * (node.v_leak - v + node.r * total) / node.tau
            if not isinstance(node, nir.LI):
                fired = v > node.v_threshold
                v[fired], out[name], spikes = node.v_reset[fired], fired / dt, spikes + fired.sum()
        outputs.append(out["output"])
    return np.array(outputs), spikes


@pytest.mark.parametrize(
    "overrides",
    [
        ("model=pcf", *AXES),
        ("model=pcf", "model.leak=0", *AXES),
        ("system.A=[[-2,1],[1,-3]]", "decoder=fine", "system.tau_s=0.5", *SHORT),
        ("system.A=[[-2,1],[1,-3]]", "decoder=auto", "decoder.error=total", *SHORT),
    ],
)
def test_nir_reads_back_a_graph_that_follows_the_run(exported, overrides):
    run, said = exported("nir", *overrides, "sim.dt=1e-4", "sim.T=0.5", "sim.samples=5001")
    assert "alike" not in said.err
    t = run.arrays["t"][1:]
    drive = 10 * np.column_stack([np.cos(2 * t), np.sin(2 * t)])
    x_hat, spikes = run_graph(nir.read(run.path / "export/network.nir"), drive, 1e-4)
    assert spikes == pytest.approx(run.summary["n_spikes"], rel=0.05)
    # Where one has fired and the other is about to, they differ by a spike of each pair.
    one_of_each = np.abs(run.arrays["decoder"]).sum(axis=1) / 2
    assert (np.abs(x_hat - run.arrays["x_hat"][1:]) < 1.5 * one_of_each).all()


def test_nir_warns_of_neurons_that_will_fire_together(exported):
    assert "alike" in exported("nir", "model=pcf", *AXES, "decoder.N=8")[1].err


@pytest.mark.parametrize(
    ("drive", "expected"),
    [
        (["drive=none"], lambda t: [0 * t, 0 * t]),
        (["drive.k=3", "drive.omega=2"], lambda t: [3 * np.cos(2 * t), 3 * np.sin(2 * t)]),
        (["drive=file", "drive.path=c.csv", "drive.k=1"], lambda t: [1 + t, 2 - 3 * t]),
    ],
)
def test_the_script_holds_the_weights_and_the_drive(exported, monkeypatch, drive, expected):
    Path("c.csv").write_text("0,1,2\n0.25,1.25,1.25\n1,2,-1\n")
    run, _ = exported("brian2", "system.B=[[1,2],[3,4]]", "sim.dt=1e-3", "sim.T=1", *drive)
    monkeypatch.setitem(sys.modules, "brian2", ModuleType("brian2"))
    monkeypatch.setitem(sys.modules, "snnrun", None)
    script = runpy.run_path(str(run.path / "export/model.py"))
    data, t = script["load"](), np.linspace(0, 0.99, 12)
    np.testing.assert_allclose(script["drive"](data, t).T, expected(t), atol=1e-12)
    np.testing.assert_array_equal(data["decoder"], run.arrays["decoder"])


@pytest.mark.parametrize(("model", "panels"), [("selfcoupled", 7), ("gapjunction", 4), ("pcf", 4)])
def test_the_figure_shows_the_exported_weights(exported, model, panels):
    run, _ = exported(
        "network", f"model={model}", "system=damped_oscillator", "model.mu=0.01", *SHORT
    )
    weights = np.load(run.path / "export/network.npz")
    shown = [
        image.get_array() for axes in render(run, "connectivity").axes for image in axes.images
    ]
    assert len(shown) == panels
    assert "connectivity" in run.summary["plots"]
    for name, values in zip(("W_fast", "W_slow", "W_gap", "W_in"), shown, strict=False):
        np.testing.assert_allclose(values, weights[name], atol=1e-14)
    if model == "selfcoupled":
        np.testing.assert_allclose(shown[-1], weights["W_in"][:2])


def test_the_figure_of_a_large_network_shows_a_sample(launch):
    run = launch("model=gapjunction", *AXES, "decoder.N=100000", "sim.T=0.01").run
    assert render(run, "connectivity").axes[0].images[0].get_array().shape == (200, 200)
