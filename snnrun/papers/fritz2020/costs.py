"""Section 5 leaves out the spike costs, on the ground that they can only raise the error."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from snnrun.errors import Unsuited
from snnrun.figures.cases import finding
from snnrun.figures.markers import band_legend, log_height, shared_legend
from snnrun.figures.registry import Needs, figure, table
from snnrun.figures.style import BLUE, GREY, VERMILION, panels, plain
from snnrun.figures.words import percent
from snnrun.runs.points import seed_means, with_model_keys
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COSTS = {
    "mu": {"color": BLUE, "marker": "o", "label": r"quadratic cost $\mu$"},
    "nu": {"color": VERMILION, "marker": "s", "label": r"linear cost $\nu$"},
}
_RATIOS = {"rmse_ratio": "RMSE", "spikes_ratio": "spikes"}
_NEEDS = Needs(columns=("network", "cost", "rmse_spike"), one_job=True)


@table("costs", _NEEDS)
def tabulate(run: Run) -> pd.DataFrame:
    """One row for each network and cost, with means over the seeds. A ratio is to the run with the
    same network and drive and no cost.
    """
    rows = with_model_keys(run, _COSTS)
    free = {(row["network"], row.get("seed")): row for row in rows if not row["mu"] + row["nu"]}
    for row in rows:
        base = free.get((row["network"], row.get("seed")))
        if not (base and base["rmse"] and base["n_spikes"]):
            raise Unsuited("it needs a run of each network that fires and has no cost")
        row["rmse_ratio"] = row["rmse"] / base["rmse"]
        row["spikes_ratio"] = row["n_spikes"] / base["n_spikes"]
    return seed_means(rows, ["network", *_COSTS], ["rmse", *_RATIOS])


@figure("costs", _NEEDS)
def costs(run: Run) -> Figure:
    """The error and the spike count when spikes carry a cost, each over its value without one.
    Fritz expects no point of the top row to lie below the line. Points below it in the bottom row
    are spikes saved.
    """
    networks = tabulate(run).groupby("network", sort=False)
    size = (3.0 * len(networks) + 0.6, 5.8)
    drawn, grid = panels(2, len(networks), size, sharex=True, squeeze=False)
    for column, (network, frame) in zip(grid.T, networks, strict=True):
        for axes, (ratio, name) in zip(column, _RATIOS.items(), strict=True):
            axes.axhline(1, color=GREY, lw=0.8, label="no cost")
            for cost, look in _COSTS.items():
                rows = frame[(frame[cost] > 0) & (frame[cost] == frame["mu"] + frame["nu"])]
                axes.plot(rows[cost], rows[f"{ratio}_mean"], ls="", mfc="none", **look)
                ends = (rows[f"{ratio}_ci_{end}"].astype(float) for end in ("low", "high"))
                axes.fill_between(rows[cost], *ends, color=look["color"], alpha=0.18, lw=0)
            axes.set(xscale="log", ylabel=f"{name}, over that with no cost")
            if frame[f"{ratio}_mean"].max() > 4 * frame[f"{ratio}_mean"].min():
                log_height(axes, axes.get_ylabel())
        column[0].set(title=plain(network))
        column[1].set(xlabel="cost (units of $x^2$)")
    band_legend(grid[0, 0])
    shared_legend(drawn)
    return drawn


@finding("experiment=costs")
def words(run: Run) -> str:
    frame = run.derived("costs")

    def best(network: str) -> str:
        rows = frame[frame["network"] == network]
        row = rows.iloc[int(rows["rmse_ratio_mean"].argmin())]
        cost = f"μ = {row['mu']:g}" if row["mu"] else f"ν = {row['nu']:g}"
        error, spikes = (percent(1 - row[f"{ratio}_mean"]) for ratio in _RATIOS)
        return f"{cost} lowered the error by {error} and the spikes by {spikes}"

    return (
        f"Large spike costs raised the error, but not all costs did. On a ring, {best('ring')}. "
        f"With a synaptic delay, {best('ring with a delay')}."
    )
