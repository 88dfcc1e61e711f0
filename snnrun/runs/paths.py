"""The one rule for paths: all that is read, written or deleted in a run folder lies inside it.

A folder may come from anyone, so neither its links nor the names in its files are trusted. The
folder itself may be reached through a link, since the user named it.
"""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from snnrun.errors import InputError
from snnrun.files.storage import discard_if_abandoned


def inside(folder: Path, name: str | Path, where: object = None, remedy: str = "") -> Path:
    """Return ``folder / name``, unless it leads out of `folder`, or to `folder` itself.

    Parameters
    ----------
    where, remedy
        For the message: the key or file that gave the name, and what to do about it.
    """
    path = folder / name
    real = os.path.realpath
    if "\0" not in str(name) and Path(real(folder)) in Path(real(path)).parents:
        return path
    if where is None:
        raise InputError(
            path,
            f"leads to no place inside {folder}, and snnrun follows no link out of a run. "
            "Remove the link, or put a copy in its place.",
        )
    raise InputError(where, f"names {str(name)!r}, which is not inside {folder}. {remedy}")


def require_inside(folder: Path, names: Iterable[str]) -> None:
    """Refuse `folder` unless `names`, and all below them, are ordinary files inside it."""
    for _ in _files(folder, names):
        pass


def tidy(folder: Path, names: Iterable[str]) -> None:
    """Like `require_inside`, and also delete the half-written files that a kill left behind."""
    for path in [*map(str, folder.glob(".*.partial")), *_files(folder, names)]:
        if path.endswith(".partial"):
            discard_if_abandoned(Path(path))


def _files(folder: Path, names: Iterable[str]) -> Iterator[str]:
    wanted, followed = set(names), set()
    with os.scandir(folder) as entries:
        waiting = [entry for entry in entries if entry.name in wanted]
    while waiting:
        entry = waiting.pop()
        if entry.is_symlink():
            target = os.path.realpath(inside(folder, entry.path))
            if target in followed or not Path(target).exists():
                continue
            followed.add(target)
        if entry.is_dir():
            with os.scandir(entry) as entries:
                waiting += entries
        elif entry.is_file(follow_symlinks=False) or entry.is_file():
            yield entry.path
        elif os.path.lexists(entry):
            raise InputError(entry.path, "is neither an ordinary file nor a folder. Remove it.")
