"""What a spike-coding network is tied to beyond a linear target: nonlinear terms, or a plant."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from snnrun.systems.program import Program


def selectors(*sizes: int) -> list[np.ndarray]:
    """Return the matrices that pick out the parts of a vector, which have these `sizes`."""
    return np.split(np.eye(sum(sizes)), np.cumsum(sizes)[:-1])


@dataclass(frozen=True)
class Nonlinearity:
    """The term ``scatter @ program(gather @ v)``.

    Attributes
    ----------
    speed
        How fast the equations move, per unit of time, which sets the integrator's step.
    describe
        Says what the state is at a v after which the run could not go on, and what to do.
    """

    program: Program
    gather: np.ndarray
    scatter: np.ndarray
    speed: float
    describe: Callable[[np.ndarray], str]


@dataclass(frozen=True, kw_only=True)
class Surroundings:
    """Additions to a network's equations, over v = (w, x̂, e, u, g) of length n.

    The first three are in the system's coordinates, u is the state of the drive, and g holds any
    further states.

    Attributes
    ----------
    linear, nonlinear
        v̇ gains ``linear @ v``, and the nonlinear term.
    start
        g(0).
    kept, shocks
        Each step begins with v ← kept·v + shocks·N(0, I). Of shapes (n,) and (n, sources).
    error
        From v to the error that the run reports.
    bounds
        Sizes of the entries of v at which control is lost. The run ends there, as a result.
    records
        From v to arrays of ``run.npz``, by name.
    gauges
        From v to quantities whose squares and magnitudes are averaged over every step, by name.
    """

    linear: np.ndarray
    nonlinear: Nonlinearity | None
    start: np.ndarray
    kept: np.ndarray
    shocks: np.ndarray
    error: np.ndarray
    bounds: np.ndarray | None = None
    records: dict[str, np.ndarray] = field(default_factory=dict)
    gauges: dict[str, np.ndarray] = field(default_factory=dict)
