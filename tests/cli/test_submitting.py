"""Slurm's side played by scripts. `make test-slurm` has the real one."""

import json
import os
import signal
from pathlib import Path
from unittest.mock import Mock

import pytest

import snnrun
from snnrun.cli import jobs
from snnrun.cli.cluster.node import Stoppable
from snnrun.runs import journal

SLURM = ("-m", "seed=1,2,3", "sim.T=0.01", "hydra/launcher=submitit_slurm")
BACK = "--resume hydra/launcher=submitit_slurm"
ALL_CANCELLED = "printf '7_%s CANCELLED\\n' 0 1 2"


@pytest.fixture
def slurm(tmp_path, monkeypatch):
    """Set what Slurm's commands do. By default the jobs are taken as number 7, and never run."""
    folder = tmp_path / "bin"
    folder.mkdir()
    monkeypatch.setenv("PATH", str(folder), prepend=os.pathsep)
    monkeypatch.setattr("snnrun.cli.cluster.submitting._LONGEST_PAUSE", 0)

    def play(**scripts):
        for name, script in scripts.items():
            (folder / name).write_text(f"#!/bin/sh\n{script}\n")
            (folder / name).chmod(0o755)

    play(sbatch='cp "$1" sent.sh; echo Submitted batch job 7', squeue=ALL_CANCELLED)
    play(srun="", sacct="")
    return play


def test_a_refusal_names_its_key_and_leaves_nothing_to_resume(launch, slurm):
    slurm(sbatch="echo 'sbatch: error: invalid partition specified: x' >&2; exit 1")
    finished = launch(*SLURM, "hydra.launcher.partition=x")
    assert finished.status == 2
    assert finished.err.startswith("Error: hydra.launcher.partition: Slurm refused the jobs")
    assert "resume" not in finished.err
    assert not finished.folder.exists()


def test_the_others_are_awaited_when_one_dies(launch, slurm):
    slurm(
        squeue="""echo >> asked; case $(($(wc -l < asked))) in
        1) printf '7_0 OUT_OF_MEMORY\\n7_1 RUNNING\\n7_2 PENDING\\n';;
        2) echo 'Unable to contact slurm controller' >&2; exit 1;;
        3) printf '7_1 COMPLETING\\n7_2 CANCELLED\\n';;
        *) echo 7_1 NODE_FAIL;; esac"""
    )
    finished = launch(*SLURM)
    lines = finished.err.splitlines()
    assert (finished.status, len(Path("asked").read_text())) == (1, 4)
    assert lines[0] == "Slurm has jobs 7_0 to 7_2. Cancel with `scancel 7`."
    assert "Job 0 (7_0) ran out of memory" in lines[1]
    assert "Job 2 (7_2) was cancelled" in lines[2]
    assert "Job 1 (7_1) lost its node" in lines[3]
    assert BACK in lines[4]


def test_ctrl_c_says_how_to_cancel_and_a_resume_waits_its_turn(launch, command, slurm, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("snnrun.cli.cluster.queue.states", Mock(side_effect=KeyboardInterrupt))
        finished = launch(*SLURM)
    assert finished.status == 130
    assert "Slurm's jobs go on. Cancel them with `scancel 7`." in finished.err
    assert BACK in finished.err
    slurm(squeue="echo 7_2 PENDING")
    assert "still has jobs on Slurm" in command("rerun", finished.folder, "--resume").err
    slurm(squeue="echo 'Invalid job id specified' >&2; exit 1")
    resumed = command("rerun", finished.folder, "--resume")
    assert (resumed.status, "now runs on this machine" in resumed.err) == (0, True)


def test_a_resume_sends_what_is_left_with_the_same_settings(launch, command, slurm, conf):
    flag = conf({"hydra/launcher/ours": "defaults: [submitit_slurm]\npartition: long\nmem_gb: 3"})
    root = launch(flag, *SLURM[:-1], "hydra/launcher=ours", "hydra.launcher.timeout_min=1").folder
    assert "--signal=USR2@15" in Path("sent.sh").read_text()
    assert command("rerun", root / "1", "--resume").status == 0
    command("rerun", root, *BACK.split(), "hydra.launcher.timeout_min=90")
    asked = set(Path("sent.sh").read_text().split())
    assert {"--array=0-1%2", "--partition=long", "--mem=3GB", "--time=90"} <= asked


def test_a_finished_job_is_sent_again_only_if_it_was_edited(launch, command, slurm):
    root = launch(*SLURM[:-1]).run.path
    assert command("rerun", root, *BACK.split()).status == 0
    assert not Path("sent.sh").exists()
    edited = root / "1/config.yaml"
    edited.write_text(edited.read_text().replace("seed: 2", "seed: 9"))
    assert "Job 1 (7)" in command("rerun", root, *BACK.split()).err


def test_a_resume_takes_no_code_from_the_folder(launch, command, slurm):
    setup = "hydra.launcher.setup=[prepare]"
    root = launch(*SLURM, setup).folder
    assert setup in json.loads((root / "slurm.json").read_text())["overrides"]
    refused = command("rerun", root, *BACK.split())
    assert (refused.status, setup in refused.err) == (2, True)
    Path("sent.sh").unlink()
    command("rerun", root, *BACK.split(), setup)
    assert "prepare" in Path("sent.sh").read_text().splitlines()


def test_the_time_limit_fails_no_point_and_comes_before_requeueing(launch, slurm, monkeypatch):
    folder = launch(*SLURM, "sweep.axes=[{key:drive.k,values:[1,2,3]}]").folder / "0"
    append, seen = journal.append, []

    def warned_after(*arguments):
        append(*arguments)
        signal.raise_signal(signal.SIGUSR2)

    def requeue(*_):
        seen.extend(row["status"] for row in snnrun.load_run(folder).rows)
        raise SystemExit

    monkeypatch.setattr(journal, "append", warned_after)
    before = signal.signal(signal.SIGUSR2, requeue), signal.getsignal(signal.SIGTERM)
    try:
        with pytest.raises(SystemExit):
            Stoppable(lambda number: jobs.simulate(folder, 1))(0)
    finally:
        signal.signal(signal.SIGUSR2, before[0])
        signal.signal(signal.SIGTERM, before[1])
    assert seen == ["ok", "unfinished", "unfinished"]
