"""Make a run's folder, own it, and say what lies where in it."""

import itertools
import shutil
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from snnrun.config.inputs import CHECKPOINT, map_sources
from snnrun.config.limits import read_limits
from snnrun.errors import InputError
from snnrun.files import arrays
from snnrun.files.storage import atomically, write_json, write_text
from snnrun.files.yaml_files import read_yaml, to_yaml
from snnrun.models.registry import file_keys
from snnrun.runs.journal import JOURNAL
from snnrun.runs.outcomes import UNFINISHED
from snnrun.runs.submitted import how_to_resume

# Raise this with any change that an older reader could not follow, and migrate in the reader.
FORMAT = 1

CONFIG, SUMMARY, ARRAYS, REPORT = "config.yaml", "summary.json", "run.npz", "report.html"
SWEEP, SEEDS, MULTIRUN = "sweep.csv", "seeds.csv", "multirun.csv"
FIGURES, INPUTS, POINTS = "figures", "inputs", "points"
_LOCK = ".lock"
_CONTENTS = (
    CONFIG, SUMMARY, ARRAYS, REPORT, SWEEP, SEEDS, MULTIRUN, FIGURES, INPUTS, POINTS, JOURNAL,
    CHECKPOINT, _LOCK,
)  # fmt: skip


def claim(path: Path, key: str, *, numbered: bool = False) -> Path:
    """Take a folder for one run, and return it. Of runs that race for it, one wins.

    Parameters
    ----------
    key
        What named the folder, for messages.
    numbered
        If the folder is taken, take the first free one of ``path-2``, ``path-3`` and so on.
    """
    for number in itertools.count(1):
        folder = (path if number == 1 else path.with_name(f"{path.name}-{number}")).absolute()
        try:
            folder.mkdir(parents=True, exist_ok=True)
            taken = next((name for name in _CONTENTS if (folder / name).exists()), None)
            with suppress(FileExistsError):
                if taken is None:
                    (folder / _LOCK).touch(exist_ok=False)
                    return folder
        except OSError as error:
            raise InputError(
                key, f"cannot make the folder {folder}: {error.strerror}. Choose another."
            ) from None
        if not numbered:
            break
    resume = f", or finish that run with {how_to_resume(folder)}"
    raise InputError(
        key,
        f"{folder} already holds {taken or 'a run'}, and runs never overwrite. "
        f"Choose another folder{resume if (folder / SUMMARY).exists() else ''}.",
    )


def release(folder: Path) -> None:
    """Undo `claim` and all that was written since, for a run that was refused as bad input."""
    for name in _CONTENTS:
        if (folder / name).is_dir():
            shutil.rmtree(folder / name)
        else:
            (folder / name).unlink(missing_ok=True)
    with suppress(OSError):
        folder.rmdir()


@contextmanager
def working_in(folder: Path) -> Iterator[None]:
    """Keep other processes from running in `folder`. The lock dies with this one."""
    with (folder / _LOCK).open("a") as file:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(folder, "is still running. Wait for it, or stop it.") from None
            except OSError:
                pass  # Some cluster file systems have no locks.
        yield


def furnish(folder: Path, config: Mapping[str, Any]) -> None:
    """Write all that a run needs into its claimed folder, and mark it unfinished."""
    copies: dict[Path, Path] = {}

    def copy(source: Path) -> Path:
        source = source.absolute()
        if source not in copies:
            try:
                arrays.inspect(source, read_limits(config))
                original = source.open("rb")
            except (InputError, OSError):
                return source  # The points that need it will say what is wrong with it.
            name = Path(INPUTS, source.name)
            if name in copies.values():
                name = Path(INPUTS, str(len(copies)), source.name)
            with original, atomically(folder / name) as file:
                shutil.copyfileobj(original, file)
            copies[source] = name
        return copies[source]

    write_text(folder / CONFIG, to_yaml(map_sources(config, file_keys(), copy)))
    write_json(folder / SUMMARY, {"format": FORMAT, "status": UNFINISHED})


def read_config(folder: Path) -> dict[str, Any]:
    """Return a folder's config as it stands, its files named relative to the folder."""
    if not (folder / CONFIG).is_file():
        raise InputError(folder, f"has no {CONFIG}. Give the folder of one run.")
    return read_yaml(folder / CONFIG)[0]


def located(config: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Return a folder's config with the full paths of its files."""
    return map_sources(config, file_keys(), lambda path: folder / path)


def point_file(folder: Path, point: int, name: str, swept: bool) -> Path:
    """Return where a point keeps `ARRAYS` or its checkpoint."""
    return folder / POINTS / str(point) / name if swept else folder / name
