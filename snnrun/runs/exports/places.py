"""Where the files of an export go."""

from pathlib import Path

from snnrun.errors import InputError
from snnrun.runs.reader import Run


def job_folders(run: Run, folder: Path) -> list[tuple[Run, Path]]:
    """Return each job of a multirun with its place in an export, which mirrors that in the run."""
    root = run.path.resolve()
    return [(job, folder / job.path.resolve().relative_to(root)) for job in run.jobs]


def require_free(files: list[Path], replace: bool) -> None:
    """Refuse to write over any of `files`, unless `replace`."""
    for file in files:
        if file.exists() and not replace:
            raise InputError(file, "exists, and is left as it is. Choose another --out.")
