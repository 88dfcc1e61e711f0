"""The power of N by which each network's error falls."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from snnrun.analysis.seeds import mean_interval
from snnrun.errors import Unsuited
from snnrun.figures.cases import finding
from snnrun.figures.markers import RMSE, SPIKES, band_legend, log_height, look, means, shared_legend
from snnrun.figures.registry import Needs, figure, table
from snnrun.figures.style import BLACK, panels
from snnrun.figures.words import rounded
from snnrun.runs.points import seed_means
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NEEDS = Needs(columns=("model", "decoder.N", "seed"))


@table("scaling", _NEEDS)
def tabulate(run: Run) -> pd.DataFrame:
    """One row for each model, with the slope of log RMSE on log N, fitted to each seed apart.

    ``first`` and ``last`` are the means at the smallest and the largest N.
    """
    rows = []
    for model, points in run.table[run.table["rmse"] > 0].groupby("model", sort=False):
        slopes = [
            np.polyfit(np.log(seed["decoder.N"]), np.log(seed["rmse"]), 1)[0]
            for _, seed in points.groupby("seed")
            if seed["decoder.N"].nunique() > 1
        ]
        if not slopes:
            raise Unsuited("a slope needs two values of decoder.N")
        means = points.groupby("decoder.N")[["rmse", "n_spikes"]].mean()
        row = {"model": model}
        row |= zip(("slope", "slope_ci_low", "slope_ci_high"), mean_interval(slopes), strict=True)
        row["slope_theory"] = expected_slope(str(model))
        for end, place in (("first", 0), ("last", -1)):
            row |= {f"{name}_{end}": value for name, value in means.iloc[place].items()}
        rows.append(row)
    return pd.DataFrame(rows)


def expected_slope(model: str) -> float:
    """A threshold keeps the error within a spike, 1/N. Poisson's adds N such terms at random."""
    return -0.5 if model == "poisson" else -1.0


@figure("scaling", _NEEDS)
def scaling(run: Run) -> Figure:
    """The error and the number of spikes as the population grows and its spikes shrink. Neurons
    that fire at a threshold should have an error that falls as 1/N, and Poisson neurons only as
    1/√N. The lines have those slopes, and pass through the middle of the points.
    """
    drawn, (error, spikes) = panels(1, 2, (8.6, 4.3), sharex=True)
    slopes = tabulate(run).set_index("model")["slope"]
    frame = seed_means(run.rows, ["model", "decoder.N"], ["rmse"])
    for model, rows in frame.groupby("model", sort=False):
        N, slope = rows["decoder.N"].to_numpy(float), expected_slope(str(model))
        means(
            error, N, rows, "rmse", model, f", fitted slope {slopes[model]:.2f}".replace("-", "−")
        )
        spikes.plot(N, rows["n_spikes_mean"], **look(model) | {"label": None})
        height = np.exp(np.mean(np.log(rows["rmse_mean"] / N**slope)))
        style, power = ("-", "-1") if slope == -1 else ("--", "-1/2")
        error.plot(
            N, height * N**slope, style, color=BLACK, lw=0.8, label=f"theory, $N^{{{power}}}$"
        )
    for axes, title, up in ((error, "Error", RMSE), (spikes, "Cost", SPIKES)):
        axes.set(title=title, xlabel="neurons $N$, with spikes of size $1/N$")
        log_height(axes, up)
        axes.set_xscale("log", base=2)
        axes.xaxis.set_major_formatter("{x:g}")
    band_legend(spikes)
    shared_legend(drawn, 3)
    return drawn


@finding("experiment=scaling")
def words(run: Run) -> str:
    slopes = run.derived("scaling").set_index("model")["slope"].map(rounded)
    return (
        f"The error fell as N to the power {slopes['gapjunction']} in the gap-junction network and "
        f"{slopes['selfcoupled']} in the self-coupled one, where theory gives −1. With Poisson "
        f"spikes the power was {slopes['poisson']}, where theory gives −0.5."
    )
