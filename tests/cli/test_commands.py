import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import scipy.io
import yaml

import snnrun
from snnrun.config import presets


def test_the_default_is_figure_1_in_a_new_folder(command, tmp_path):
    finished = command("output.figures=false")
    run = snnrun.load_run(finished.out.splitlines()[-1])
    assert run.path.is_relative_to(tmp_path / "outputs")
    assert (run.config["sim"]["dt"], run.config["drive"]["k"]) == (1e-6, 10)
    summary = json.loads((run.path / "summary.json").read_text())
    assert {
        "format": 1,
        "model": "selfcoupled",
        "engine": "leap",
        "seed": 0,
    }.items() <= summary.items()
    assert summary["rate_theory"] is None
    assert summary["rate"] == summary["n_spikes"] / 20 == len(run.spikes) / 20
    with np.load(run.path / "run.npz", allow_pickle=False) as arrays:
        assert arrays["x"].shape == arrays["x_hat"].shape == (len(arrays["t"]), 2)
        assert (arrays["v"].shape[1], arrays["decoder"].shape) == (4, (2, 4))


def test_cfg_prints_and_runs_nothing(command, tmp_path):
    config = yaml.safe_load(command("sweep=drive_k", "--cfg", "job", "drive.k=3").out)
    assert (config["drive"]["kind"], config["drive"]["k"]) == ("constant", 3)
    assert not list(tmp_path.iterdir())


def test_list_has_a_line_about_every_choice(command):
    listing = command("list").out
    for group in presets.GROUPS:
        for name, file in presets.choices(group, ()).items():
            assert len(presets.description(file)) > 5
            assert f"  {name} " in listing


def test_list_puts_experiments_under_their_papers(command, tmp_path):
    (tmp_path / "experiment").mkdir()
    for name in ("mine", "fig2"):
        (tmp_path / f"experiment/{name}.yaml").write_text("# [bold]As I like it")
    under, heading = {}, None
    for line in command("list", "experiment", "--config-dir", tmp_path).out.splitlines():
        if line.startswith("    "):
            under[line.split()[0]] = heading
        else:
            heading = line.strip()
    assert under["fig1"] == under["drift"] != under["tilt"]
    assert under["tilt"].startswith("Gutierrez and Denève (2019)")
    assert under["mine"] == under["fig2"] == "Your own"


@pytest.mark.parametrize(
    ("arguments", "absent"),
    [
        (["--help"], {"numba", "matplotlib", "numpy", "hydra"}),
        (["--version"], {"numba", "matplotlib"}),
        (["list"], {"numba", "matplotlib", "pandas"}),
        (["experiment=fig3", "output.figures=false"], {"matplotlib", "pandas"}),
        (["output.figures=false"], {"matplotlib", "pandas"}),
    ],
)
def test_heavy_imports_wait_until_needed(tmp_path, arguments, absent):
    script = (
        f"import sys, snnrun.cli.main as m; assert m.run({arguments}) == 0; print(*sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert not absent & set(done.stdout.splitlines()[-1].split())


def test_export_csv_and_mat(command, launch):
    run = launch("sim.samples=50").run
    assert (
        command("export", run.path).status == command("export", run.path, "-f", "mat").status == 0
    )
    for name, frame in (("samples", run.samples), ("spikes", run.spikes)):
        found = pd.read_csv(run.path / "export" / f"{name}.csv", dtype=str).map(float)
        pd.testing.assert_frame_equal(found, frame, check_dtype=False, check_exact=True)
    mat = scipy.io.loadmat(run.path / "export/run.mat", simplify_cells=True)
    assert np.array_equal(mat["x_hat"], run.arrays["x_hat"])
    assert mat["metrics"]["rmse"] == run.summary["rmse"]


def test_export_a_sweep(command, launch, tmp_path):
    run = launch("sweep.axes=[{key:drive.k,values:[1,2]}]", "sweep.keep=true").run
    command("export", run.path, "--format", "mat", "--out", "out")
    assert command("export", run.path, "--format", "mat", "--out", "out").status == 2
    table = scipy.io.loadmat(tmp_path / "out/run.mat", simplify_cells=True)["metrics"]
    assert list(table["drive_k"]) == [1, 2]
    assert np.array_equal(
        scipy.io.loadmat(tmp_path / "out/points/1/run.mat")["x"], run.point(1)["x"]
    )
