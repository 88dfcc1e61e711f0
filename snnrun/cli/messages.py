"""What the command says on standard error."""

import logging
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from snnrun.errors import InputWarning, explain
from snnrun.findings import OTHER, as_finding

# The kinds of warning that were issued as files were read.
_issued: set[tuple[str, str]] = set()


def say(message: str) -> None:
    """Print one message, and add it to the log's file if ``hydra/job_logging`` keeps one."""
    print(message.strip(), file=sys.stderr, flush=True)
    record = logging.LogRecord("snnrun", logging.INFO, "", 0, message.strip(), None, None)
    for handler in logging.getLogger().handlers:
        if isinstance(handler, logging.FileHandler):
            handler.handle(record)


def warn(message: object) -> None:
    """Print a warning, unless it only repeats one that was issued as a file was read."""
    code = as_finding(message).code
    if code == OTHER or not any(code == earlier for earlier, _ in tuple(_issued)):
        say(f"Warning: {message}")


def error(cause: BaseException | str) -> None:
    """Print an error, without a traceback."""
    if isinstance(cause, BaseException):
        cause = " ".join([explain(cause), *getattr(cause, "__notes__", ())])
    say(f"Error: {cause}")


class _Handler(logging.Handler):
    _last = ""

    def emit(self, record: logging.LogRecord) -> None:
        # Each point of a sweep may give the same notice.
        if (message := record.getMessage()) != self._last:
            say(message)
        self._last = message


@contextmanager
def shown() -> Iterator[None]:
    """Show the library's notices and warnings as plain lines, each warning once."""
    logger = logging.getLogger("snnrun")

    def warn_once(message: object, *_: object, **__: object) -> None:
        finding = as_finding(message.args[0] if isinstance(message, InputWarning) else message)
        if finding.kind not in _issued:
            _issued.add(finding.kind)
            say(f"Warning: {finding}")

    outermost = not any(isinstance(handler, _Handler) for handler in logger.handlers)
    before = logger.handlers, logger.level, logger.propagate
    logger.handlers, logger.propagate = [_Handler()], False
    logger.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = warn_once
            yield
    finally:
        if outermost:
            _issued.clear()
        logger.handlers, level, logger.propagate = before
        logger.setLevel(level)


@contextmanager
def reader_may_leave() -> Iterator[None]:
    """Go on once a reader such as `head` has gone, which costs no file and is no failure."""
    try:
        yield
    except BrokenPipeError:
        with Path(os.devnull).open("w") as nowhere:
            if os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno()):
                os.dup2(nowhere.fileno(), sys.stderr.fileno())
            os.dup2(nowhere.fileno(), sys.stdout.fileno())
