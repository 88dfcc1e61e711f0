"""The error and the spike count at each level of voltage noise and of synaptic delay."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from snnrun.figures.cases import finding
from snnrun.figures.markers import RMSE, SPIKES, band_legend, log_height, means, shared_legend
from snnrun.figures.registry import Needs, figure, table
from snnrun.figures.style import panels, time_unit
from snnrun.runs.points import seed_means, with_model_keys
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STRESSES = ("noise", "delay")
_NEEDS = Needs(columns=("model", "rmse_spike"), one_job=True)


@table("noise_delay", _NEEDS)
def tabulate(run: Run) -> pd.DataFrame:
    """One row for each model and stress, with means over the seeds."""
    return seed_means(with_model_keys(run, STRESSES), ["model", *STRESSES], ["rmse"])


@figure("noise_delay", _NEEDS)
def noise_delay(run: Run) -> Figure:
    """The error and the number of spikes as voltage noise (left) or a synaptic delay (right) grows.
    Opposite neurons start to answer each other, which shows in the spikes before it shows in the
    error. The horizontal axes are logarithmic but for their zero.
    """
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


@finding("experiment=noise_delay")
def words(run: Run) -> str:
    means = run.derived("noise_delay").set_index(["model", *STRESSES])

    def change(noise: float, delay: float) -> str:
        error, spikes = (
            means[name]["gapjunction", noise, delay] / means[name]["gapjunction", 0, 0]
            for name in ("rmse_mean", "n_spikes_mean")
        )
        return f"its error by {error:.1f} and its spikes by {spikes:.1f}"

    return (
        f"In the gap-junction network, a voltage noise of 0.1 multiplied {change(0.1, 0)}. "
        f"A delay of 0.001 τ_s multiplied {change(0, 0.001)}."
    )
