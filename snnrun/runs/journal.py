"""``points.jsonl``: a line for each finished point, so that no stop can lose one."""

import dataclasses
import json
import os
import threading
from pathlib import Path

from snnrun.runs.names import JOURNAL
from snnrun.runs.outcomes import Outcome

_WRITING = threading.Lock()


def append(folder: Path, outcome: Outcome) -> None:
    """Add an outcome. It starts a fresh line even after one that was cut off."""
    line = json.dumps(dataclasses.asdict(outcome)).encode() + b"\n"
    with _WRITING, (folder / JOURNAL).open("a+b") as file:
        if file.tell():
            file.seek(-1, os.SEEK_END)
            line = line if file.read(1) == b"\n" else b"\n" + line
        file.write(line)


def read(folder: Path) -> dict[int, Outcome]:
    """Return the last outcome of each point. A line that was cut off counts for nothing."""
    path, outcomes = folder / JOURNAL, {}
    for line in path.read_bytes().splitlines() if path.exists() else ():
        try:
            outcome = Outcome(**json.loads(line))
        except (ValueError, TypeError):
            continue
        if type(outcome.point) is int:  # It names a folder.
            outcomes[outcome.point] = outcome
    return outcomes
