"""Show how far a run is: a bar in a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from snnrun.cli.messages import say
from snnrun.runs.execute import Progress

_SECONDS_BETWEEN_LINES = 10
_SECONDS_BETWEEN_FRAMES = 0.1


@contextmanager
def progress_shown(label: str, *, bar: bool = True) -> Iterator[Progress]:
    """Yield a function that takes the points done and their number."""
    if not (bar and sys.stderr.isatty()):
        yield _Lines(label)
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("left"),
    )
    # Rich's own refreshing takes a thread, beside which no worker could be forked.
    console = Console(stderr=True)
    with progress.Progress(*columns, console=console, transient=True, auto_refresh=False) as shown:
        task, drawn = shown.add_task(label, total=None), 0.0

        def draw(done: float, total: int) -> None:
            nonlocal drawn
            if (now := time.monotonic()) - drawn > _SECONDS_BETWEEN_FRAMES:
                drawn = now
                shown.update(task, completed=done, total=total, refresh=True)

        yield draw


class _Lines:
    def __init__(self, label: str) -> None:
        self._label = label
        self._last = time.monotonic()
        # The pace is taken from the first advance on: a resumed run does not start at zero.
        self._start: tuple[float, float] | None = None

    def __call__(self, done: float, total: int) -> None:
        now = time.monotonic()
        if self._start is None:
            self._start = (now, done) if done else None
        elif now - self._last > _SECONDS_BETWEEN_LINES and done > self._start[1]:
            self._last = now
            left = (total - done) * (now - self._start[0]) / (done - self._start[1])
            shown = timedelta(seconds=round(min(left, 1e10)))
            say(f"{self._label}: {done / total:.0%} done, {shown} left")
