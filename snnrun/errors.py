"""The ways in which snnrun says no. Each message names the cause and the remedy."""

import os


class InputError(ValueError):
    """A config key or a file is wrong. The command exits with 2.

    Parameters
    ----------
    where
        The key's full name, or the file.
    problem
        What is wrong, and what to do about it.
    """

    def __init__(self, where: object, problem: str) -> None:
        super().__init__(str(where), problem)
        self.where = str(where)
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.where}: {self.problem}"


class RunError(RuntimeError):
    """A well-formed run could not finish. The command exits with 1."""


class Unsuited(Exception):
    """A run lacks what a table or a figure shows. The message is a clause: "it needs ...".

    That one is left out with a warning. Any other exception there is a failure.
    """


class InputWarning(UserWarning):
    """A file was read in the only way that fits, which its owner may want to confirm."""


def debugging() -> bool:
    """Say whether an error is to show its traceback, in place of its message."""
    return bool(os.environ.get("SNNRUN_DEBUG"))


def explain(error: BaseException) -> str:
    """Return one message for any error."""
    if isinstance(error, InputError | RunError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The machine ran out of memory. Use fewer neurons, sim.samples or sweep.workers."
    if isinstance(error, OSError) and error.strerror:
        where = f"{error.filename}: " if error.filename else ""
        return f"{where}{error.strerror}. Make room on the disk, or check the permissions."
    return f"Unexpected {type(error).__name__}: {error}. SNNRUN_DEBUG=1 shows where."
