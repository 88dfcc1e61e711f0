"""Who owns a run folder: take one for a new run, give it up again, and keep others out.

The owner holds the folder's lock file. Until the run has all that it needs to resume, that file
bears a mark, so a folder whose start was killed is known to hold nothing of value.
"""

import itertools
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from snnrun.errors import InputError
from snnrun.files.storage import try_lock
from snnrun.runs.names import CONFIG, CONTENTS, INPUTS, LOCK, SUMMARY
from snnrun.runs.paths import inside, tidy
from snnrun.runs.submitted import how_to_resume

_STARTING = b"snnrun is setting this folder up\n"
_held: dict[Path, IO[bytes]] = {}
_made: set[Path] = set()


def claim(path: Path, key: str, *, numbered: bool = False, also: Sequence[str] = ()) -> Path:
    """Take a folder for one run, and return it. Of runs that race for it, one wins.

    Parameters
    ----------
    key
        What named the folder, for messages.
    numbered
        If the folder is taken, take the first free one of ``path-2``, ``path-3`` and so on.
    also
        The files that this run will write, beyond those of any run.
    """
    for number in itertools.count(1):
        folder = (path if number == 1 else path.with_name(f"{path.name}-{number}")).absolute()
        try:
            _make(folder)
            if not (taken := _take(folder, [*CONTENTS, *also], reuse=not numbered)):
                return folder
        except OSError as error:
            if folder in _held:
                release(folder)
            raise InputError(
                key, f"cannot make the folder {folder}: {error.strerror}. Choose another."
            ) from None
        if not numbered:
            break
    resume = f", or finish that run with {how_to_resume(folder)}"
    raise InputError(
        key,
        f"{folder} already holds {taken}, and runs never overwrite. "
        f"Choose another folder{resume if (folder / SUMMARY).exists() else ''}.",
    )


def _make(folder: Path) -> None:
    if not folder.is_dir():
        _made.update(path for path in (folder, *folder.parents) if not os.path.lexists(path))
        folder.mkdir(parents=True, exist_ok=True)


def _take(folder: Path, names: Sequence[str], reuse: bool) -> str | None:
    """Lock and mark a folder, or return what is in the way."""

    def present() -> list[str]:
        return [name for name in names if name != LOCK and os.path.lexists(folder / name)]

    lock = folder / LOCK
    used = reuse and lock.is_file() and not lock.is_symlink()
    if set(found := present()) - ({CONFIG, SUMMARY, INPUTS} if used else set()):
        return found[0]
    try:
        file = lock.open("r+b" if used else "x+b", buffering=0)
    except FileExistsError:
        return "a run"
    ours = try_lock(file, without_locks=not used)
    if ours and file.read(len(_STARTING)) == _STARTING:
        _remove(folder, (CONFIG, SUMMARY, INPUTS))
    if (found := present()) or not ours:
        file.close()
        return found[0] if found else "a run"
    _held[folder] = file
    file.seek(0)
    file.write(_STARTING)
    return None


def let_go(folder: Path) -> None:
    """Unlock a claimed folder. Until it is settled, the next claim may take it."""
    if file := _held.pop(folder, None):
        file.close()


def settle(folder: Path) -> None:
    """Declare that a claimed folder now holds a run, which no claim may take."""
    os.truncate(inside(folder, LOCK), 0)
    let_go(folder)


def release(folder: Path) -> None:
    """Undo this process's `claim`, for a run that never began or was refused as bad input.

    The claim found none of these names in the folder, so all that goes was written since.
    """
    _remove(folder, CONTENTS)
    let_go(folder)
    with suppress(OSError):
        while folder in _made:
            folder.rmdir()
            _made.remove(folder)
            folder = folder.parent


def _remove(folder: Path, names: Sequence[str]) -> None:
    for path in (folder / name for name in names):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)


@contextmanager
def working_in(folder: Path) -> Iterator[None]:
    """Keep other processes from running in `folder`. The lock dies with this one."""
    tidy(folder, CONTENTS)
    with (folder / LOCK).open("ab") as file:
        if not try_lock(file, without_locks=True):
            raise InputError(folder, "is still running. Wait for it, or stop it.")
        yield
