"""Write files so that each is either whole or absent."""

import csv
import io
import json
import os
import re
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r']")


@contextmanager
def atomically(path: Path) -> Iterator[IO[bytes]]:
    """Open a file that takes the name `path` only once it is complete and on disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}-{threading.get_ident()}.partial")
    try:
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        error.filename = str(path)
        raise
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text."""
    with atomically(path) as file:
        file.write(text.encode(errors="replace"))


def write_json(path: Path, data: Any) -> None:
    """Write JSON for people to read too."""
    write_text(path, json.dumps(data, indent=2, ensure_ascii=False) + "\n")


def write_arrays(path: Path, arrays: Mapping[str, Any]) -> None:
    """Write an ``.npz`` file without pickles."""
    with atomically(path) as file:
        np.savez(file, allow_pickle=False, **arrays)


def write_table(path: Path, rows: Sequence[Mapping[str, Any]]) -> None:
    """Write rows as CSV, with every column that any of them has."""
    columns = list(dict.fromkeys(name for row in rows for name in row))
    write_cells(path, columns, ([_cell(row.get(name)) for name in columns] for row in rows))


def write_cells(path: Path, columns: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    """Write rows of numbers or ready cells as CSV. Floats keep all their digits."""
    with atomically(path) as file:
        text = io.TextIOWrapper(file, "utf-8", errors="replace", newline="")
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(map(_cell, columns))
        writer.writerows(rows)
        text.detach()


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
