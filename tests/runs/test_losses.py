"""Nothing is lost in silence: not to an export, a full disk, a kill or Ctrl-C."""

import csv
import errno
import os
import signal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat

import snnrun
from snnrun.files import storage
from snnrun.runs import claims, folder

JOBS = [[], ["-m", "seed=1,2"]]
QUICK = ("sim.T=1", "output.figures=false", "hydra.run.dir=out", "hydra.sweep.dir=out")


def test_an_export_keeps_every_job(launch, command):
    subdir = "hydra.sweep.subdir=${model.name}/${seed}"
    run = launch("-m", "sim.T=1", "seed=1,2", "model=pcf,gapjunction", subdir).run
    assert command("export", run.path).status == 0
    for row in run.rows:
        written = pd.read_csv(run.path / f"export/{row['model']}/{row['seed']}/metrics.csv")
        assert written["rmse"][0] == pytest.approx(row["rmse"], rel=1e-12)


def test_an_export_keeps_columns_whose_names_would_collide(launch, command):
    run = launch("sim.T=1", "sweep.axes=[{key:drive.k,values:[2]},{name:drive_k,values:[7]}]").run
    assert command("export", run.path, "--format", "mat").status == 0
    metrics = loadmat(run.path / "export/run.mat", simplify_cells=True)["metrics"]
    assert (metrics["drive_k"], metrics["drive_k_2"]) == (2, 7)


@given(st.lists(st.text("a=+\r\n\t\"', ", min_size=1, max_size=6), min_size=1, max_size=4))
def test_any_label_stays_in_its_cell(tmp_path, labels):
    rows = [{"label": label, "n": n} for n, label in enumerate([*labels, "a\r=1+1"])]
    storage.write_table(tmp_path / "t.csv", rows)
    assert storage.read_rows(tmp_path / "t.csv") == rows
    with (tmp_path / "t.csv").open(newline="") as file:
        assert not any(row[0].lstrip().startswith(("=", "+")) for row in csv.reader(file))


def test_an_archive_holds_its_arrays_and_nothing_else(tmp_path):
    storage.write_arrays(tmp_path / "a.npz", {"file": np.eye(2), "n": 3})
    with np.load(tmp_path / "a.npz") as read:
        assert (list(read), read["file"].tolist(), read["n"]) == (
            ["file", "n"],
            [[1, 0], [0, 1]],
            3,
        )
    with pytest.raises(ValueError, match="pickle"):
        storage.write_arrays(tmp_path / "b.npz", {"a": np.array([{}])})


@pytest.mark.parametrize("jobs", JOBS)
def test_a_disk_that_is_full_at_the_start_leaves_no_folder(command, monkeypatch, tmp_path, jobs):
    def full(path, data):
        if not jobs or path.parent.name == "1":
            raise OSError(errno.ENOSPC, "No space left on device")
        storage.write_json(path, data)

    with monkeypatch.context() as patch:
        patch.setattr(folder, "write_json", full)
        finished = command(*jobs, *QUICK)
    assert finished.status == 1 and "No space" in finished.err and "--resume" not in finished.err
    assert not (tmp_path / "out").exists()
    assert command(*jobs, *QUICK).status == 0


@pytest.mark.parametrize(("jobs", "writes"), [*(([], n) for n in range(4)), (JOBS[1], 3)])
def test_a_kill_at_any_write_leaves_a_folder_to_resume_or_reuse(command, tmp_path, jobs, writes):
    if not (child := os.fork()):
        fates = iter([False] * writes)
        os.fsync = lambda file: next(fates, True) and os.kill(os.getpid(), signal.SIGKILL)
        try:
            command(*jobs, *QUICK)
        finally:
            os._exit(0)
    assert os.waitpid(child, 0)[1] == signal.SIGKILL
    assert list(tmp_path.rglob("*.partial"))
    began = (tmp_path / "out/summary.json").exists()
    assert command(*jobs, *QUICK).status == (2 if began else 0)
    assert command("rerun", "out", "--resume").status == 0
    assert not list(tmp_path.rglob("*.partial"))


def test_a_folder_that_is_being_set_up_is_not_taken(command, tmp_path):
    claimed = claims.claim(tmp_path / "out", "key")
    assert "already holds a run" in command(*QUICK).err
    claims.release(claimed)


def test_only_abandoned_files_of_snnruns_own_are_tidied(launch, command):
    path = launch("sim.T=1").run.path
    (path / ".download.partial").touch()
    with storage.atomically(path / "slow"):
        assert command("rerun", path, "--resume").status == 0
    assert (path / "slow").exists() and (path / ".download.partial").exists()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_inside_the_engine_leaves_a_checkpoint(launch, command, monkeypatch, stop):
    from snnrun.engines.stdp import diagnosis

    blocks = iter([False, True])
    before = signal.signal(stop, signal.default_int_handler)
    with monkeypatch.context() as patch:
        patch.setattr(
            diagnosis, "require_sound", lambda *_: next(blocks) and signal.raise_signal(stop)
        )
        stopped = launch("model=stdp", "sim.T=12")
    assert signal.signal(stop, before) is signal.default_int_handler
    assert stopped.status == 130
    assert (stopped.folder / "checkpoint.npz").exists()
    assert command("rerun", stopped.folder, "--resume").status == 0
    assert snnrun.load_run(stopped.folder).rows == launch("model=stdp", "sim.T=12").run.rows
