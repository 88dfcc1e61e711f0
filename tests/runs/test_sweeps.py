"""Sweeps, multiruns, launchers and shards."""

import subprocess
import sys

import pandas as pd
import pytest

import snnrun
from snnrun.figures.opening import opening

AXES = "sweep.axes=[{key:drive.k,geomspace:[1,100,3]},{key:model.p_transmit,values:[1,0.7]}]"
SHORT = ("sim.T=3", "sim.dt=1e-4")


def test_a_grid_is_the_same_on_any_number_of_workers(launch):
    one, three = (launch(AXES, *SHORT, f"sweep.workers={n}").run for n in (1, 3))
    assert (one.path / "sweep.csv").read_bytes() == (three.path / "sweep.csv").read_bytes()
    table = pd.read_csv(one.path / "sweep.csv")
    assert list(table.columns[:2]) == ["drive.k", "model.p_transmit"]
    assert list(table["drive.k"]) == pytest.approx([1, 1, 10, 10, 100, 100])
    alone = launch(*SHORT, "drive.k=100", "model.p_transmit=0.7").run
    assert one.rows[-1]["rmse"] == alone.summary["rmse"]


def test_an_axis_of_presets_takes_the_overrides_that_fit(launch):
    shared = ("decoder=ring", "model.mu=0.1", *SHORT)
    swept = launch("sweep.axes=[{key:model,values:[selfcoupled,pcf]}]", *shared).run
    alone = launch("model=pcf", *shared).run
    assert list(swept.table["model"]) == ["selfcoupled", "pcf"]
    assert swept.rows[1]["rmse"] == alone.summary["rmse"] != swept.rows[0]["rmse"]


@pytest.mark.parametrize(
    "overrides",
    [
        ["sweep.axes=[{key:drive.k,values:[2,4],with:{decoder.scale:[2,4]}}]"],
        ["sweep.axes=[{key:drive.k,values:[2,4]}]", "decoder.scale=${drive.k}"],
    ],
)
def test_keys_that_move_with_an_axis(launch, overrides):
    table = launch("experiment=fig3", *overrides).run.table
    assert list(table["rate_theory"]) == pytest.approx([4, 16], rel=0.01)


def test_a_failing_point_loses_no_other(launch):
    finished = launch("sweep.axes=[{key:decoder.N,values:[4,3,5]}]", *SHORT)
    table = pd.read_csv(finished.folder / "sweep.csv")
    assert finished.status == 1
    assert list(table["status"]) == ["ok", "failed", "ok"]
    assert "decoder.N" in table["reason"][1]
    assert list(table["rmse"].notna()) == [True, False, True]


def test_a_multirun_combines_its_jobs_and_survives_a_failure(launch):
    finished = launch("model=selfcoupled,pcf", "-m", "sim.dt=1e-4,-1", "sim.T=3", AXES)
    table = pd.read_csv(finished.folder / "multirun.csv")
    assert finished.status == 1
    assert list(table.columns[:3]) == ["model", "sim.dt", "drive.k"]
    assert list(table["status"]) == (["ok"] * 6 + ["failed"] * 6) * 2
    assert list(table["rmse"][12:18]) == list(pd.read_csv(finished.folder / "2/sweep.csv")["rmse"])


def test_every_launcher_gives_the_same_table(tmp_path):
    tables = []
    for launcher in ("basic", "joblib", "submitit_local"):
        overrides = ["-m", "model=selfcoupled,pcf", AXES, *SHORT, "output.figures=false"]
        overrides += [f"hydra/launcher={launcher}", f"hydra.sweep.dir={launcher}"]
        subprocess.run([sys.executable, "-m", "snnrun", *overrides], cwd=tmp_path, check=True)
        tables.append((tmp_path / launcher / "multirun.csv").read_text())
    assert tables[0].count(",ok,") == 12
    assert tables[0] == tables[1] == tables[2]


@pytest.mark.parametrize(("n_jobs", "threads"), [(1, 4), (2, 2), (-1, 1)])
def test_jobs_share_the_cores(launch, monkeypatch, n_jobs, threads):
    given = []
    monkeypatch.setattr("snnrun.cli.launchers.available_cores", lambda: 4)
    monkeypatch.setattr("snnrun.cli.launchers.launch", lambda *call: given.append(call[3]) or [])
    launch("-m", "seed=range(4)", "hydra/launcher=joblib", f"hydra.launcher.n_jobs={n_jobs}")
    assert given[0].runner.cores == threads


def test_shards_merge_into_the_unsplit_table(launch, command, tmp_path):
    whole = (launch(AXES, *SHORT).run.path / "sweep.csv").read_bytes()
    root = launch("-m", AXES, *SHORT, "sweep.shards=4", "sweep.shard=range(4)").run.path
    assert (root / "sweep.csv").read_bytes() == whole
    assert command("merge", *(root / job for job in "3102"), "--out", "joined").status == 0
    assert (tmp_path / "joined/sweep.csv").read_bytes() == whole
    assert snnrun.load_run("joined").summary["status"] == "ok"
    assert "shard 2" in command("merge", root / "0", root / "1").err
    other = launch(AXES, *SHORT, "seed=1").run.path
    assert "another config" in command("merge", root / "0", other).err


def test_interpolations_follow_a_multiruns_keys(launch):
    overrides = [
        "+vars.a=1,5",
        "drive.k=${vars.a}",
        "hydra.sweep.subdir=k${drive.k}-${hydra.job.num}",
    ]
    jobs = launch("-m", *overrides).run.jobs
    assert [(job.path.name, job.config["drive"]["k"]) for job in jobs] == [("k1-0", 1), ("k5-1", 5)]


def test_a_sweep_in_shards_reads_as_one_sweep(launch):
    seeds = ("sweep.axes=[{key:seed,values:[0,1,2,3]}]", *SHORT)
    whole = launch(*seeds).run
    root = launch("-m", *seeds, "sweep.shards=2", "sweep.shard=0,1").run
    assert opening(root) == opening(whole)
    assert opening(root).startswith("This sweep has 4 runs of the selfcoupled network, over seed.")
    assert "multirun" not in (root.path / "report.html").read_text().partition("</h1>")[0]
    seeds, ours = (pd.read_csv(path / "seeds.csv") for path in (whole.path, root.path / "merged"))
    pd.testing.assert_frame_equal(ours, seeds, rtol=1e-12)
    assert "sweep.shard" in pd.read_csv(root.path / "seeds.csv")
    part = launch("-m", "sweep=seed", *SHORT, "sweep.shards=3", "sweep.shard=0,1").run
    assert opening(part).startswith("This multirun has")
