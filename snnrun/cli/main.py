"""The entry point: subcommands go to Typer, and ``key=value`` overrides go to Hydra."""

import gc
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from snnrun.errors import InputError, debugging

_FOR_TYPER = ("list", "plot", "rerun", "export", "init", "merge")
_THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")


def main() -> NoReturn:
    """Run the command line, and exit with its status."""
    # Sweeps fill the cores themselves, and BLAS's rounding depends on its number of threads.
    for variable in _THREAD_VARIABLES:
        os.environ.setdefault(variable, "1")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    # Most objects are the libraries' own and live to the end: searching them is wasted time.
    gc.set_threshold(100_000)
    status = run(sys.argv[1:])
    gc.freeze()
    sys.exit(status)


def run(arguments: Sequence[str]) -> int:
    """Return 0 if all ran, 1 if a run failed, 2 for bad input and 130 if interrupted."""
    from snnrun.cli import messages

    try:
        with messages.shown():
            return _dispatch(list(arguments))
    except KeyboardInterrupt as stop:
        messages.say(f"Interrupted. {' '.join(getattr(stop, '__notes__', ()))}")
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except Exception as error:
        if debugging():
            raise
        messages.error(error)
        return 2 if isinstance(error, InputError) else 1


def _dispatch(arguments: list[str]) -> int:
    if {"-sc", "--shell-completion"} & set(arguments):
        from snnrun.cli.completion import shell_completion

        return shell_completion(arguments, _FOR_TYPER)
    asks = {"--help", "-h", "--version"} & set(arguments)
    if (arguments and arguments[0] in _FOR_TYPER) or asks:
        from snnrun.cli.commands import app

        try:
            app(arguments if arguments[0] in _FOR_TYPER else sorted(asks), prog_name="snnrun")
        except SystemExit as stop:
            return int(stop.code or 0)
        return 0
    from snnrun.cli.overrides import run_overrides

    return run_overrides(arguments)
