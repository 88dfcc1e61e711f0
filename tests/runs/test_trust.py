"""A run folder is never shared, never half written, and can always be repeated."""

import errno
import itertools
import json
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import snnrun
from snnrun.files import storage
from snnrun.runs import execute, journal

SNNRUN = [sys.executable, "-m", "snnrun", "output.figures=false"]
SLOW = [
    "sweep.axes=[{key:drive.k,linspace:[1,8,8]}]",
    "sim.engine=step",
    "sim.T=4",
    "sweep.workers=1",
]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_eight_runs_at_once_get_eight_folders(tmp_path):
    # The year stands in for the second in which they all start.
    clock = "hydra.run.dir=outputs/${now:%Y}"
    runs = [subprocess.Popen([*SNNRUN, clock, f"seed={i}"], cwd=tmp_path) for i in range(8)]
    assert [run.wait() for run in runs] == [0] * 8
    seeds = [snnrun.load_run(folder).summary["seed"] for folder in (tmp_path / "outputs").iterdir()]
    assert sorted(seeds) == list(range(8))


@pytest.mark.parametrize("more", [[], ["-m", "seed=1,2"]])
def test_a_folder_is_never_overwritten(launch, command, more):
    folder = launch().run.path
    before = contents(folder)
    finished = command(*more, f"hydra.run.dir={folder}", f"hydra.sweep.dir={folder}")
    assert finished.status == 2
    assert contents(folder) == before


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_sweep_resumes_to_the_same_table(launch, command, tmp_path, stop):
    whole, folder = launch(*SLOW).run, tmp_path / "stopped"
    process = subprocess.Popen(
        [*SNNRUN, *SLOW, f"hydra.run.dir={folder}"],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    while len(journal.read(folder)) < 3 and process.poll() is None:
        time.sleep(0.005)
    process.send_signal(signal.SIGSTOP)
    assert "still running" in command("rerun", folder, "--resume").err
    process.send_signal(stop)
    process.send_signal(signal.SIGCONT)
    said = process.communicate()[1]
    assert stop == signal.SIGKILL or (process.returncode == 130 and "--resume" in said)
    assert "Traceback" not in said

    kept = journal.read(folder)
    assert 3 <= len(kept) < 8
    assert snnrun.load_run(folder).summary["status"] == "unfinished"
    assert list(snnrun.load_run(folder).table["status"]).count("ok") == len(kept)
    with (folder / "points.jsonl").open("a") as file:
        file.write('{"point": 7, "sta')
    assert command("rerun", folder, "--resume").status == 0
    assert (folder / "sweep.csv").read_bytes() == (whole.path / "sweep.csv").read_bytes()
    assert all(journal.read(folder)[point] == outcome for point, outcome in kept.items())


@pytest.mark.parametrize("jobs", [[], ["-m", "seed=1,2"]])
def test_a_full_disk_keeps_the_finished_points(launch, command, monkeypatch, jobs):
    overrides = [*jobs, "sweep.axes=[{key:drive.k,values:[1,2,3,4]}]", "sweep.workers=1"]
    append = journal.append

    def filling(folder, outcome):
        if outcome.point == 2:
            raise OSError(errno.ENOSPC, "No space left on device")
        append(folder, outcome)

    with monkeypatch.context() as patch:
        patch.setattr(journal, "append", filling)
        finished = launch(*overrides)
    assert finished.status == 1
    assert "No space left" in finished.err
    assert "--resume" in finished.err
    statuses = list(snnrun.load_run(finished.folder).table["status"])
    assert statuses[:4] == ["ok", "ok", "unfinished", "unfinished"]
    assert command("rerun", finished.folder, "--resume").status == 0
    assert snnrun.load_run(finished.folder).rows == launch(*overrides).run.rows


def test_resuming_redoes_what_was_edited(launch, command):
    folder = launch("sweep.axes=[{key:drive.k,values:[1,abc,100]}]").folder
    first = journal.read(folder)[0]
    config = folder / "config.yaml"
    config.write_text(config.read_text().replace("[1, abc, 100]", "[1, 10, 50]"))
    assert command("rerun", folder, "--resume").status == 0
    assert (
        snnrun.load_run(folder).rows
        == launch("sweep.axes=[{key:drive.k,values:[1,10,50]}]").run.rows
    )
    assert journal.read(folder)[0] == first


def test_resuming_drops_the_checkpoint_of_an_edited_config(launch, command, monkeypatch):
    small = ["model=follow", "model.N=20", "sim.T=3", "model.test=0.1"]
    save = execute._FolderKeeper.save

    def save_and_stop(keeper, point, state):
        save(keeper, point, state)
        if next(saves) == 1:  # The first holds nothing learned yet.
            raise KeyboardInterrupt

    saves = itertools.count()
    monkeypatch.setattr(execute._FolderKeeper, "save", save_and_stop)
    stopped = launch(*small, "model.gain=5")
    assert stopped.status == 130
    config = stopped.folder / "config.yaml"
    config.write_text(config.read_text().replace("gain: 5", "gain: 8"))
    assert command("rerun", stopped.folder, "--resume").status == 0
    assert snnrun.load_run(stopped.folder).rows == launch(*small, "model.gain=8").run.rows


def test_resuming_a_finished_run_changes_nothing(launch, command):
    folder = launch("sweep=seed").run.path
    before = contents(folder)
    assert command("rerun", folder, "--resume").status == 0
    assert contents(folder) == before


def test_resuming_may_raise_a_limit_and_nothing_else(launch, command):
    stopped = launch("limits.spikes=10")
    assert stopped.status == 1
    assert command("rerun", stopped.folder, "--resume", "drive.k=1").status == 2
    assert command("rerun", stopped.folder, "--resume", "limits.spikes=1e3").status == 0


def test_a_failed_write_leaves_the_old_file(tmp_path):
    storage.write_text(tmp_path / "a", "old")
    with pytest.raises(OSError, match="full"), storage.atomically(tmp_path / "a") as file:
        file.write(b"half")
        raise OSError(errno.ENOSPC, "full")
    assert contents(tmp_path) == {tmp_path / "a": b"old"}


@pytest.mark.parametrize("more", [[], ["-m", "seed=1,2"]])
def test_rerun_needs_the_folder_alone_and_notices_a_difference(launch, command, tmp_path, more):
    inputs = tmp_path / "data"
    (inputs / "b").mkdir(parents=True)
    np.savez(inputs / "m.npz", plant=-np.eye(2))
    np.savez(inputs / "b/m.npz", plant=-2 * np.eye(2))
    (inputs / "c.csv").write_text("0,1,2\n5,-3,4\n")
    axes = "sweep.axes=[{key:system.A,values:['data/m.npz:plant','data/b/m.npz']}]"
    run = launch(*more, axes, "drive=file", "drive.path=data/c.csv").run
    assert run.rows[0]["rmse"] != run.rows[1]["rmse"]
    shutil.rmtree(inputs)
    moved = Path(shutil.move(run.path, tmp_path / "moved"))

    finished = command("rerun", moved)
    assert (finished.status, "results match" in finished.out) == (0, True)
    next(moved.rglob("c.csv")).write_text("0,1,2\n5,-3,5\n")
    finished = command("rerun", moved)
    assert (finished.status, "results differ" in finished.out) == (1, True)


def test_a_newer_format_is_refused(launch):
    folder = launch().run.path
    (folder / "summary.json").write_text(json.dumps({"format": 2}))
    with pytest.raises(snnrun.InputError, match="Upgrade"):
        snnrun.load_run(folder)
