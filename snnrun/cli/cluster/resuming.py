"""Keep ``rerun`` from landing on a login node unannounced, or on jobs that Slurm still has."""

from pathlib import Path

from snnrun.cli import messages
from snnrun.cli.cluster import queue
from snnrun.errors import InputError
from snnrun.runs.outcomes import OK
from snnrun.runs.reader import Run
from snnrun.runs.submitted import TO_SLURM, last_submission


def require_off_the_queue(folder: Path) -> None:
    """Refuse a run whose jobs still wait or run. One that waits holds no lock."""
    submission = last_submission(folder)
    if submission and (ids := queue.still_queued(submission.ids)):
        raise InputError(
            folder,
            f"still has jobs on Slurm, such as {ids[0]}. Wait for them, or cancel them with "
            f"{queue.how_to_cancel(ids)}.",
        )


def announce_here(run: Run, *, resuming: bool) -> None:
    """Say so if work that went to Slurm is about to be done on this machine."""
    if last_submission(run.path) is None:
        return
    if not resuming:
        messages.warn("This run went to Slurm, but is repeated on this machine.")
    elif any(part.summary["status"] != OK for part in run.jobs or [run]):
        messages.warn(
            "This run went to Slurm, but what is left now runs on this machine. "
            f"To send it back, press Ctrl-C and add {TO_SLURM}."
        )
