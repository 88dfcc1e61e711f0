"""The error and the spike count in each stretch of time between losses of neurons."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from snnrun.analysis.windows import even_windows, nearest_samples, window_rmse, window_spikes
from snnrun.figures.cases import finding
from snnrun.figures.markers import RMSE, band_legend, log_height, look, means, shared_legend
from snnrun.figures.registry import Needs, figure, table
from snnrun.figures.style import GREY, panels, rate_unit, time_label
from snnrun.figures.words import rounded
from snnrun.runs.points import finished, loss_times, seed_means
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LOSS_WINDOWS = 24
_NEEDS = Needs(kept=("squared_error",), columns=("model",))


@table("neuron_loss", _NEEDS)
def tabulate(run: Run) -> pd.DataFrame:
    """One row for each model and stretch, with means over the seeds, which choose who is lost."""
    rows = []
    for number, row in finished(run).items():
        arrays = run.point(number)
        t = arrays["t"]
        edges = nearest_samples(t, [0, *loss_times(run, number), t[-1]])
        columns = (
            t[edges[:-1]],
            t[edges[1:]],
            window_rmse(arrays, edges),
            window_spikes(arrays, edges),
        )
        rows += [
            row | dict(zip(("start", "end", "rmse", "n_spikes"), values, strict=True))
            for values in zip(*columns, strict=True)
        ]
    return seed_means(rows, ["model", "start", "end"], ["rmse"])


@figure("neuron_loss", _NEEDS)
def neuron_loss(run: Run) -> Figure:
    """Neurons are lost for good at each dotted line. Where others can stand in for them, the error
    (top) hardly grows, because the survivors fire more (middle and bottom). The self-coupled
    network has none to spare.
    """
    drawn, (error, rate, raster) = panels(3, size=(8.0, 7.0), sharex=True)
    points = finished(run)
    windows, sizes = [], {}
    for number, row in points.items():
        arrays = run.point(number)
        t, sizes[row["model"]] = arrays["t"], arrays["decoder"].shape[1]
        edges = even_windows(t, _LOSS_WINDOWS)
        widths = np.diff(t[edges])
        columns = (
            t[edges[1:]] - widths / 2,
            window_rmse(arrays, edges),
            window_spikes(arrays, edges) / widths,
        )
        windows += [
            row | dict(zip(("t", "rmse", "rate"), values, strict=True))
            for values in zip(*columns, strict=True)
        ]
    frame = seed_means(windows, ["model", "t"], ["rmse", "rate"])
    for model, rows in frame.groupby("model", sort=False):
        for axes, metric in ((error, "rmse"), (rate, "rate")):
            means(axes, rows["t"], rows, metric, model, f", $N$ = {sizes[model]}")

    example = max(points, key=lambda number: points[number]["model"] == "gapjunction")
    arrays, style = run.point(example), look(points[example]["model"])
    spikes = arrays["spike_times"], arrays["spike_neurons"]
    raster.plot(*spikes, "|", color=style["color"], ms=2, mew=0.6, rasterized=True)
    for axes in (error, rate, raster):
        for time in loss_times(run, example):
            axes.axvline(time, color=GREY, ls=":", lw=1, label="neurons are lost")
    error.set(title="Error")
    log_height(error, RMSE)
    rate.set(title="Rate of all neurons together", ylabel=f"rate ({rate_unit(run)})")
    rate.set_ylim(bottom=0)
    raster.set(title=f"Spikes of one run ({style['label']})", ylabel="neuron")
    raster.set(xlabel=time_label(run), xlim=(0, arrays["t"][-1]))
    band_legend(raster)
    shared_legend(drawn, 3)
    return drawn


@finding("experiment=neuron_loss")
def words(run: Run) -> str:
    errors = run.derived("neuron_loss").groupby("model")["rmse_mean"]
    first, last = errors.first().map(rounded), errors.last().map(rounded)
    return (
        f"With three quarters of its 64 neurons lost, the gap-junction network's RMS error went "
        f"from {first['gapjunction']} to {last['gapjunction']}. That of the self-coupled network, "
        f"which has four, went from {first['selfcoupled']} to {last['selfcoupled']}."
    )
