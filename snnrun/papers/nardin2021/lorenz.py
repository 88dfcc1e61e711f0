"""A network follows Lorenz's equations, and is judged by its tent map."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from snnrun.errors import Unsuited
from snnrun.figures.cases import finding
from snnrun.figures.markers import shared_legend
from snnrun.figures.orbit import draw_orbits
from snnrun.figures.registry import Needs, figure, table
from snnrun.figures.style import BLACK, BLUE, panels, state_label
from snnrun.figures.words import rounded
from snnrun.models.registry import file_keys
from snnrun.models.spec import read_spec
from snnrun.runs.folder import located
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NEEDS = Needs(arrays=("x", "x_hat", "e_seen"))
_PROMINENCE = 1.0
# The equations' own map comes from a run of this length and step.
_LONG, _STEP = 1_000.0, 1e-3


def maxima(z: np.ndarray) -> np.ndarray:
    """Return the heights of the maxima that stand out by 1 or more."""
    from scipy.signal import find_peaks

    return z[find_peaks(z, prominence=_PROMINENCE)[0]]


def true_map(run: Run) -> np.ndarray:
    """Return each maximum of the last state, rising, over the next: from the equations alone."""
    from snnrun.systems.integrator import Integrator

    system = read_spec(located(run.config, run.path), file_keys()).system
    if not system.equations:
        raise Unsuited("it needs a nonlinear system")
    silence = np.zeros((round(_LONG / _STEP), system.B.shape[1]))
    tops = maxima(Integrator(system, _STEP).advance(silence)[:, -1])
    if len(tops) < 3:
        raise Unsuited("it needs a system that keeps oscillating")
    return np.array([tops[:-1], tops[1:]])[:, np.argsort(tops[:-1])]


@table("lorenz", _NEEDS)
def tabulate(run: Run) -> pd.DataFrame:
    """The maxima of the last state, and the median distance of each from where the equations'
    tent map puts it, given the one before. The target's own row shows what sampling adds.
    """
    truth, rows = true_map(run), []
    for trace, name in (("network", "x_hat"), ("target", "x")):
        tops = maxima(run.arrays[name][:, -1])
        misses = np.abs(tops[1:] - np.interp(tops[:-1], *truth))
        residual = float(np.median(misses)) if len(misses) else None
        rows.append({"trace": trace, "maxima": len(tops), "residual": residual})
    return pd.DataFrame(rows)


@figure("lorenz", _NEEDS)
def attractor(run: Run) -> Figure:
    """The attractor of the equations and of the network, and the tent map: each maximum of the
    last state against the one before. Chaos parts the two orbits, but the map stays the same.
    """
    drawn, (target, estimate, tent) = panels(1, 3, (11.4, 3.9))
    estimate.sharex(target)
    estimate.sharey(target)
    draw_orbits((target, estimate), run)
    tops, last = maxima(run.arrays["x_hat"][:, -1]), state_label(run, run.arrays["x"].shape[1] - 1)
    tent.plot(*true_map(run), color=BLACK, lw=0.9, label="the equations")
    tent.plot(tops[:-1], tops[1:], "o", color=BLUE, mfc="none", mew=0.8, label="the network")
    tent.set(title="Tent map", xlabel=f"a maximum of {last}", ylabel="the next (the same units)")
    shared_legend(drawn)
    return drawn


@finding("experiment=lorenz")
def words(run: Run) -> str:
    row = run.derived("lorenz").iloc[0]
    return (
        f"The network stayed on Lorenz's attractor: its {row['maxima']} maxima lie a median of "
        f"{rounded(row['residual'], 2)} from the equations' tent map. Chaos soon parts any two "
        "orbits, so the error against the target says little."
    )
