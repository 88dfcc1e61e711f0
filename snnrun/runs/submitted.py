"""``slurm.json``: a run's note that it went to a cluster, so that it can go back there."""

import json
import re
import shlex
from dataclasses import asdict, dataclass
from pathlib import Path

from snnrun.errors import InputError
from snnrun.files.storage import write_json

SUBMISSION = "slurm.json"
TO_SLURM = "hydra/launcher=submitit_slurm"


class NothingSent(InputError):
    """The launcher refused the very first jobs, so a new run has nothing to keep."""


@dataclass(frozen=True)
class Submission:
    """Slurm's ids of the jobs last sent, and the overrides that set the launcher up as it was."""

    ids: list[str]
    overrides: list[str]


def note_submission(folder: Path, submission: Submission) -> None:
    """Record a submission in the run's folder."""
    write_json(folder / SUBMISSION, asdict(submission))


def last_submission(folder: Path) -> Submission | None:
    """Return a run's last submission, or None if it has no readable one."""
    try:
        found = Submission(**json.loads((folder / SUBMISSION).read_bytes()))
        ids = [name for name in found.ids if re.fullmatch(r"\d+(_\d+)?", name)]
        return Submission(ids, [text for text in found.overrides if text.isprintable()])
    except (OSError, ValueError, TypeError, AttributeError):
        return None


def how_to_resume(folder: Path) -> str:
    """Return the command that finishes a run where it began, quoted for a sentence."""
    command = f"snnrun rerun {shlex.quote(str(folder))} --resume"
    if last_submission(folder) is None:
        return f"`{command}`"
    return f"`{command} {TO_SLURM}` (without the launcher it runs on this machine)"
