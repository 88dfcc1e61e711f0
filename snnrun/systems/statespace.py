"""Take the matrices from a state-space object of python-control or SciPy, importing neither."""

from typing import Protocol

import numpy as np

from snnrun.errors import InputError


class StateSpace(Protocol):
    """A model with the matrices A, B, C and D as attributes."""

    @property
    def dt(self) -> float | None:
        """The sampling time, which is 0 or None in continuous time."""


def matrices_of(system: object) -> dict[str, np.ndarray] | None:
    """Return A, B, C and D of a continuous-time model, or None if `system` is no model at all."""
    if not hasattr(system, "dt") or hasattr(system, "__array__"):
        return None
    name = type(system).__name__
    if not all(hasattr(system, symbol) for symbol in "ABCD"):
        raise InputError(
            "system",
            f"is a {name}, which has no states. Convert it with control.ss(system), "
            "or in SciPy with system.to_ss().",
        )
    if system.dt:
        raise InputError(
            "system",
            f"is a discrete-time {name} (dt = {system.dt}), but a network runs in continuous "
            "time. Give the continuous-time model.",
        )
    matrices = {symbol: np.array(getattr(system, symbol)) for symbol in "ABCD"}
    return {symbol: values for symbol, values in matrices.items() if values.size or symbol == "A"}
