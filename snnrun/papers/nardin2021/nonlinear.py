"""The error on a nonlinear target, with and without the Jacobian's coupling."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from snnrun.figures.cases import finding
from snnrun.figures.markers import RMSE, SPIKES, log_height, look, shared_legend
from snnrun.figures.registry import Needs, figure, table
from snnrun.figures.style import BLACK, panels
from snnrun.figures.words import rounded
from snnrun.runs.outcomes import OK
from snnrun.runs.points import finished
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NEEDS = Needs(kept=("x",), columns=("model", "decoder.scale"))


@table("nonlinear", _NEEDS)
def tabulate(run: Run) -> pd.DataFrame:
    """The error of each network and size of spike, beside the floor size·√(d/12) of an error that
    is spread evenly between the thresholds.
    """
    d = run.point(min(finished(run)))["x"].shape[1]
    frame = run.table.loc[run.table["status"] == OK, ["model", "decoder.scale", "n_spikes", "rmse"]]
    floor = frame["decoder.scale"] * np.sqrt(d / 12)
    return frame.assign(floor=floor, over_floor=frame["rmse"] / floor)


@figure("nonlinear", _NEEDS)
def nonlinear(run: Run) -> Figure:
    """The error against the size of a spike, and what it costs. Voltages that are coupled through
    the Jacobian keep the error at the floor that the spikes set, while the PCF's slips in phase.
    """
    frame = run.derived("nonlinear").sort_values("decoder.scale")
    drawn, (error, spikes) = panels(1, 2, (8.6, 4.3), sharex=True)
    for model, rows in frame.groupby("model", sort=False):
        style = look(model, ", no coupling" if model == "pcf" else ", Jacobian")
        error.plot(rows["decoder.scale"], rows["rmse"], **style)
        spikes.plot(rows["decoder.scale"], rows["n_spikes"], **style)
    error.plot(
        frame["decoder.scale"],
        frame["floor"],
        color=BLACK,
        lw=0.9,
        label=r"floor, size$\cdot\sqrt{d/12}$",
    )
    for axes, title, up in ((error, "Error", RMSE), (spikes, "Cost", SPIKES)):
        axes.set(title=title, xscale="log", xlabel="size of a spike (units of $x$)")
        log_height(axes, up)
    shared_legend(drawn)
    return drawn


@finding("experiment=nonlinear")
def words(run: Run) -> str:
    worst = run.derived("nonlinear").groupby("model")["over_floor"].max()
    return (
        f"On van der Pol's oscillator, the error with the Jacobian's coupling was at most "
        f"{rounded(worst['gapjunction'])} times the floor that the spikes set. Without it, in the "
        f"PCF, it was up to {rounded(worst['pcf'])} times."
    )
