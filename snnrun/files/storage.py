"""Write files so that each is either whole or absent."""

import csv
import itertools
import json
import os
import re
import shutil
import sys
import threading
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import numpy as np

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r']")
_PARTIAL = re.compile(r"\..+\.\d+-\d+\.partial")


@contextmanager
def atomically(path: Path) -> Iterator[IO[bytes]]:
    """Open a file that takes the name `path` only once it is complete and on disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}-{threading.get_ident()}.partial")
    try:
        partial.unlink(missing_ok=True)
        with partial.open("xb") as file:
            try_lock(file, without_locks=True)
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        error.filename = str(path)
        raise
    finally:
        partial.unlink(missing_ok=True)


def try_lock(file: IO[bytes], *, without_locks: bool) -> bool:
    """Lock a file until it is closed, or its process dies. Return False if another has it.

    Windows and some cluster file systems have no such locks, and answer `without_locks`.
    """
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return True
        except BlockingIOError:
            return False
        except OSError:
            pass
    return without_locks


def discard_if_abandoned(path: Path) -> None:
    """Delete `path` if `atomically` began it, and its writer is gone."""
    if _PARTIAL.fullmatch(path.name) and path.is_file() and not path.is_symlink():
        with suppress(OSError):
            with path.open("r+b") as file:
                abandoned = try_lock(file, without_locks=True)
            if abandoned:
                path.unlink()


def copy_file(source: Path, path: Path) -> None:
    """Copy a file's contents."""
    with source.open("rb") as original, atomically(path) as file:
        shutil.copyfileobj(original, file)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text."""
    with atomically(path) as file:
        file.write(text.encode(errors="replace"))


def write_json(path: Path, data: Any) -> None:
    """Write JSON for people to read too."""
    write_text(path, json.dumps(data, indent=2, ensure_ascii=False) + "\n")


def write_arrays(path: Path, arrays: Mapping[str, Any]) -> None:
    """Write an ``.npz`` file without pickles."""
    # np.savez takes the names as keywords, where some collide with its own.
    with atomically(path) as file, zipfile.ZipFile(file, "w") as archive:
        for name, values in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(values), allow_pickle=False)


def write_table(path: Path, rows: Sequence[Mapping[str, Any]]) -> None:
    """Write rows as CSV, with every column that any of them has."""
    columns = list(dict.fromkeys(itertools.chain.from_iterable(rows)))
    cells = (
        [
            v if v is None or (type(v) is float and v == v) else _cell(v)
            for v in map(row.get, columns)
        ]
        for row in rows
    )
    write_cells(path, columns, cells)


def write_cells(path: Path, columns: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    """Write rows of numbers or ready cells as CSV. Floats keep all their digits."""
    with atomically(path) as file:
        writer = csv.writer(_Rows(file), lineterminator="\r\n")
        writer.writerow(map(_cell, columns))
        writer.writerows(rows)


class _Rows:
    """Ends each row with a line feed alone.

    The csv module quotes only the line breaks that its own rows end with, so it is given both.
    """

    def __init__(self, file: IO[bytes]) -> None:
        self._write = file.write

    def write(self, row: str) -> None:
        self._write(row[:-2].encode(errors="replace") + b"\n")


def _cell(value: Any) -> Any:
    """Leave a missing value empty, and keep a spreadsheet from taking text for a formula."""
    if isinstance(value, list | tuple | dict):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    return None if value != value else value


def uncell(text: str) -> Any:
    """Return the value that `write_table` wrote as `text`."""
    if text.startswith("'"):
        return text[1:]
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            pass
    return {"": None, "True": True, "False": False}.get(text, text)


def read_rows(path: Path) -> list[dict[str, Any]]:
    """Read what `write_table` wrote."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [
            {str(uncell(name)): uncell(cell) for name, cell in row.items()}
            for row in csv.DictReader(file, restval="")
        ]
