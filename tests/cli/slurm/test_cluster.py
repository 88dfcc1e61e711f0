"""The command, as a user types it on a login node."""

import json
import os
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import snnrun

SEEDS = 6
SWEEP = (
    "model=paced", f"sweep.axes=[{{key:seed,values:{list(range(SEEDS))}}}]", "sim.T=1",
    "sim.dt=1e-3", "output.figures=false",
)  # fmt: skip
SLURM = ("-m", *SWEEP, "hydra/launcher=submitit_slurm", "hydra.sweep.dir=root")
SHARDS = (*SLURM, "sweep.shards=3", "sweep.shard=range(3)")


class Command:
    """`snnrun ARGUMENTS` in the background, with the environment variables given."""

    def __init__(self, *arguments, **variables):
        self.log = Path(f"said{len(list(Path().glob('said*')))}.txt").absolute()
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "snnrun", *arguments],
                stdout=log,
                stderr=log,
                # Tests that run in a shell's background would pass on that Ctrl-C is ignored.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
                env=os.environ | {name: str(value) for name, value in variables.items()},
            )

    @property
    def said(self):
        return self.log.read_text()

    def ends_with(self, status):
        try:
            assert self.process.wait(900) == status, self.said
        finally:
            self.process.kill()
        print(self.said)
        assert "Traceback" not in self.said
        return self.said


@pytest.fixture(autouse=True)
def login_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def serial(cluster, tmp_path_factory):
    """The table of the unsplit sweep, from this machine."""
    folder = tmp_path_factory.mktemp("serial")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        Command(*SWEEP, "sweep.workers=1", "hydra.run.dir=run").ends_with(0)
    return (folder / "run/sweep.csv").read_bytes()


def begun():
    """Return the seed and the job's cores for each point that a node has begun."""
    lines = Path("begun.txt").read_text().splitlines() if Path("begun.txt").exists() else ()
    return [tuple(map(int, line.split())) for line in lines]


def statuses():
    return [row["status"] for row in snnrun.load_run("root").rows]


def advised(said, program):
    return shlex.split(re.findall(rf"`({program} [^`]*)`", said)[-1])


def test_a_sharded_sweep(serial):
    said = Command(*SHARDS, "hydra.launcher.partition=main").ends_with(0)
    assert re.search(r"Slurm has jobs (\d+)_0 to \1_2. Cancel with `scancel \1`", said)
    assert Path("root/sweep.csv").read_bytes() == serial
    assert sorted(begun()) == [(seed, 1) for seed in range(SEEDS)]


def test_a_job_gets_the_cores_that_it_asked_for(serial):
    Command(*SLURM, "hydra.launcher.cpus_per_task=2").ends_with(0)
    assert Path("root/0/sweep.csv").read_bytes() == serial
    assert {cores for _, cores in begun()} == {2}


def test_a_wrong_partition():
    said = Command(*SHARDS, "hydra.launcher.partition=nowhere").ends_with(2)
    assert re.fullmatch("Error: hydra.launcher.partition: Slurm refused .*nowhere.*\n", said)
    assert "resume" not in said
    assert not Path("root").exists()


def test_a_time_out_with_requeueing(serial):
    # Slurm warns 45 to 75 s into the job, and the last three points need 90 s.
    limits = ("hydra.launcher.timeout_min=2", "hydra.launcher.signal_delay_s=45")
    command = Command(
        *SLURM, *limits, "hydra.launcher.max_num_timeout=5", PACED_SECONDS=30, PACED_FROM_SEED=3
    )
    command.ends_with(0)
    [log] = Path("root/.submitit").glob("*/*.out")
    requeued = log.read_text().count("Requeued job")
    assert requeued >= 1
    assert Path("root/0/sweep.csv").read_bytes() == serial
    assert len(begun()) <= SEEDS + requeued  # Only the point that was cut off is done again.


def test_a_time_out_without_requeueing_and_a_resume(serial, queued):
    limits = ("hydra.launcher.timeout_min=2", "hydra.launcher.signal_delay_s=45")
    said = Command(*SLURM, *limits, PACED_SECONDS=600, PACED_FROM_SEED=2).ends_with(1)
    assert "reached the time limit" in said
    assert statuses() == ["ok"] * 2 + ["unfinished"] * 4
    assert not queued()
    Command(*advised(said, "snnrun")[1:]).ends_with(0)
    assert [seed for seed, _ in begun()] == [0, 1, 2, 2, 3, 4, 5]
    assert Path("root/0/sweep.csv").read_bytes() == serial
    [job] = json.loads(Path("root/slurm.json").read_text())["ids"]
    assert "TimeLimit=00:02:00" in subprocess.check_output(
        ["scontrol", "show", "job", job], text=True
    )


def test_a_cancelled_job(serial, until, queued):
    command = Command(*SHARDS, PACED_SECONDS=10)
    until(lambda: (0, 1) in begun())
    first = re.search(r"jobs (\d+_0)", command.said)[1]
    subprocess.run(["scancel", first], check=True)
    said = command.ends_with(1)
    assert f"Job 0 ({first}) was cancelled" in said
    assert statuses() == ["unfinished"] * 2 + ["ok"] * 4
    assert not queued()
    assert "Slurm has job " in Command(*advised(said, "snnrun")[1:]).ends_with(0)
    assert Path("root/sweep.csv").read_bytes() == serial


def test_a_job_that_cannot_start():
    said = Command(*SLURM, "hydra.launcher.setup=['module load none || exit']").ends_with(1)
    assert re.search(r"Job 0 \(\d+\) died. Its log is .* module: command not found", said)


def test_ctrl_c_leaves_the_jobs_and_says_how_to_cancel_them(until, queued):
    command = Command(*SHARDS, PACED_SECONDS=600)
    until(lambda: "Slurm has" in command.said)
    command.process.send_signal(signal.SIGINT)
    said = command.ends_with(130)
    assert len(queued()) == 3
    assert "still has jobs on Slurm" in Command("rerun", "root", "--resume").ends_with(2)
    subprocess.run(advised(said, "scancel"), check=True)
    until(lambda: not queued())
    assert "now runs on this machine" in Command("rerun", "root", "--resume").ends_with(0)
