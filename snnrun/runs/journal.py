"""``points.jsonl``: a line for each finished point, so that no stop can lose one."""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from snnrun.runs.names import JOURNAL
from snnrun.runs.outcomes import Outcome

_open: dict[Path, IO[bytes]] = {}
# A command reads a journal several times, so the last one's outcomes are kept, by its digest.
_last: tuple[bytes, Mapping[int, Outcome]] = b"", {}


@contextmanager
def kept_open(folder: Path) -> Iterator[None]:
    """Spare each `append` the opening. A fresh line starts even after one that was cut off."""
    with (folder / JOURNAL).open("a+b", buffering=0) as file:
        if file.seek(0, os.SEEK_END):
            file.seek(-1, os.SEEK_END)
            if file.read(1) != b"\n":
                file.write(b"\n")
        _open[folder] = file
        try:
            yield
        finally:
            del _open[folder]


def append(folder: Path, outcome: Outcome) -> None:
    """Add an outcome in one write, so that the lines of threads and processes do not mix."""
    if (file := _open.get(folder)) is None:
        with kept_open(folder):
            return append(folder, outcome)
    line = json.dumps(vars(outcome)).encode() + b"\n"
    while file.write(line) < len(line):  # The disk is full, as the next write will say.
        line = b"\n" + line.lstrip()


def read(folder: Path) -> dict[int, Outcome]:
    """Return the last outcome of each point. A line that was cut off counts for nothing."""
    global _last
    text = _text(folder)
    (digest, known), own = _last, hashlib.sha256(text).digest()
    if own == digest:
        return dict(known)
    outcomes = {}
    for line in text.splitlines():
        try:
            outcome = Outcome(**json.loads(line))
        except (ValueError, TypeError):
            continue
        if type(outcome.point) is int:  # It names a folder.
            outcomes[outcome.point] = outcome
    _last = own, outcomes
    return dict(outcomes)


def remember(folder: Path, outcomes: Mapping[int, Outcome]) -> None:
    """Spare `read` its work: these are the outcomes that the journal now holds."""
    global _last
    _last = hashlib.sha256(_text(folder)).digest(), dict(outcomes)


def _text(folder: Path) -> bytes:
    return (folder / JOURNAL).read_bytes() if (folder / JOURNAL).exists() else b""
