"""Ask Slurm about jobs. ``squeue`` answers also where a cluster keeps no accounts."""

import subprocess
from collections.abc import Iterable

# Slurm's final states, as the ends of a sentence about the job.
ENDS = {
    "COMPLETED": "ended",
    "CANCELLED": "was cancelled",
    "TIMEOUT": "was killed at the time limit. Raise hydra.launcher.timeout_min",
    "DEADLINE": "missed its deadline",
    "OUT_OF_MEMORY": "ran out of memory. Raise hydra.launcher.mem_gb, or lower sweep.workers",
    "NODE_FAIL": "lost its node",
    "BOOT_FAIL": "lost its node",
    "PREEMPTED": "was preempted",
    "FAILED": "died",
}


def arrays_of(ids: Iterable[str]) -> list[str]:
    """Return the ids of the whole arrays that jobs belong to."""
    return list(dict.fromkeys(name.partition("_")[0] for name in ids))


def states(ids: Iterable[str]) -> dict[str, str] | None:
    """Return the state of each job that Slurm still lists, or None if it does not answer."""
    command = ["squeue", "--noheader", "--array", "--states=all", "--format=%i %T"]
    try:
        done = subprocess.run(
            [*command, f"--jobs={','.join(arrays_of(ids))}"],
            capture_output=True,
            text=True,
            timeout=60,
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    if done.returncode:
        return {} if "Invalid job id" in done.stderr else None
    return {words[0]: words[1] for words in map(str.split, done.stdout.splitlines()) if words[1:]}


def still_queued(ids: list[str]) -> list[str]:
    """Return those of `ids` that Slurm says are waiting or running."""
    known = (states(ids) if ids else None) or {}
    return [name for name in ids if known.get(name, "COMPLETED") not in ENDS]


def how_to_cancel(ids: Iterable[str]) -> str:
    """Return the command that cancels jobs, quoted for a sentence."""
    return f"`scancel {' '.join(arrays_of(ids))}`"
