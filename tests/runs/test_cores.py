"""The number of workers follows the tightest of the limits on the process."""

import os

import pytest

from snnrun.runs import cores

V1 = {"cpu,cpuacct/job/cpu.cfs_period_us": "100000\n"}


@pytest.fixture
def machine(monkeypatch, tmp_path):
    """Sixteen cores, and cgroup files as given."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(16), raising=False)
    monkeypatch.setattr(cores, "_CGROUPS", tmp_path)
    monkeypatch.setattr(cores, "_MEMBERSHIP", tmp_path / "self")
    for name in ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"):
        monkeypatch.delenv(name, raising=False)

    def count(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        return cores.available_cores()

    return count


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({}, 16),
        ({"self": "0::/\n", "cpu.max": "100000 100000\n"}, 1),
        ({"self": "0::/\n", "cpu.max": "max 100000\n"}, 16),
        ({"self": "0::/\n", "cpu.max": "6400000 100000\n"}, 16),
        ({"self": "0::/a/b\n", "a/b/cpu.max": "max 100000", "a/cpu.max": "250000 100000"}, 3),
        ({"self": "0::/a\n", "b/cpu.max": "100000 100000"}, 16),
        ({"self": "2:cpu,cpuacct:/job\n", "cpu,cpuacct/job/cpu.cfs_quota_us": "50000\n"} | V1, 1),
        ({"self": "2:cpu,cpuacct:/job\n", "cpu,cpuacct/job/cpu.cfs_quota_us": "-1\n"} | V1, 16),
    ],
)
def test_a_cgroups_quota(machine, files, expected):
    assert machine(files) == expected


def test_slurms_grant(machine, monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "8")
    assert machine({}) == 8
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "4")
    assert machine({}) == 4
    assert machine({"self": "0::/\n", "cpu.max": "200000 100000"}) == 2
