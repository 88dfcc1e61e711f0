"""Count the cores that this process may keep busy."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_MEMBERSHIP, _CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# The first that is set counts: Slurm names a task's share only if the job asked for one.
_SLURM_GRANTS = ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE")


def available_cores() -> int:
    """Return the least of what the affinity mask, the cgroups' quotas and Slurm allow."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    grants = [int(n) for name in _SLURM_GRANTS if (n := os.environ.get(name, "")).isdecimal()]
    return max(min([cores or 1, *grants[:1], *_quotas()]), 1)


def _quotas() -> Iterator[int]:
    """Yield the CPU quota, in cores, of each cgroup that holds this process, in either version."""
    for folder in _own_cgroups():
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):  # No such file, or the word `max`.
                words = " ".join((folder / name).read_text() for name in names).split()
                quota, period = map(int, words)
                if quota > 0:
                    yield math.ceil(quota / period)


def _own_cgroups() -> Iterator[Path]:
    """Yield this process's cgroups and all above them. A container sees its own as the root."""
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                own = Path(path.lstrip("/"))
                yield from (_CGROUPS / controllers / group for group in (own, *own.parents))
