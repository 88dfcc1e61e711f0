"""The error and the spike count at each level of voltage noise and of synaptic delay."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from snnrun.config import tree
from snnrun.figures.markers import RMSE, SPIKES, band_legend, log_height, means, shared_legend
from snnrun.figures.registry import Needs, figure, table
from snnrun.figures.style import panels, time_unit
from snnrun.runs.points import finished, seed_means
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STRESSES = ("noise", "delay")
_NEEDS = Needs(columns=("model", "rmse_spike"), one_job=True)


@table("noise_delay", _NEEDS)
def tabulate(run: Run) -> pd.DataFrame:
    """One row for each model and stress, with means over the seeds."""
    rows = [
        row
        | {
            stress: float(tree.get(run.points[number].config, f"model.{stress}") or 0)
            for stress in STRESSES
        }
        for number, row in finished(run).items()
    ]
    return seed_means(rows, ["model", *STRESSES], ["rmse"])


@figure("noise_delay", _NEEDS)
def noise_delay(run: Run) -> Figure:
    """A column for each stress. The axis is logarithmic but for its first point, at zero."""
    frame = tabulate(run)
    drawn, grid = panels(2, 2, (8.6, 5.8), sharex="col", sharey="row")
    views = (
        ("noise", "delay", "Voltage noise", r"noise $\sigma$ (units of $v$ per $\sqrt{\tau_s}$)"),
        ("delay", "noise", "Synaptic delay", f"delay ({time_unit(run)})"),
    )
    for (error, spikes), (stress, other, title, across) in zip(grid.T, views, strict=True):
        shown = frame[frame[other] == frame[other].min()].sort_values(stress, kind="stable")
        for model, rows in shown.groupby("model", sort=False):
            note = "" if model == "selfcoupled" else ", ring"
            means(error, rows[stress], rows, "rmse", model, note)
            means(spikes, rows[stress], rows, "n_spikes", model, note)
        least = min((level for level in shown[stress] if level > 0), default=1.0)
        spikes.set_xscale("symlog", linthresh=least, linscale=0.5)
        spikes.set_xticks(levels := shown[stress].unique(), [f"{level:g}" for level in levels])
        spikes.set(xlabel=across, xlim=(-0.25 * least, 1.4 * max(*levels, least)))
        error.set(title=title)
    for axes, up in zip(grid[:, 0], (RMSE, SPIKES), strict=True):
        log_height(axes, up)
    band_legend(grid[1, 1])
    shared_legend(drawn)
    return drawn
