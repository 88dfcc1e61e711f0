"""The loss at each ratio of excitatory to inhibitory cells."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from snnrun.figures.cases import Published, finding, publish
from snnrun.figures.markers import band_legend, shared_legend
from snnrun.figures.registry import Needs, figure, table
from snnrun.figures.style import BLACK, BLUE, VERMILION, panels
from snnrun.figures.words import rounded
from snnrun.runs.points import seed_means
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NEEDS = Needs(columns=("ratio", "loss"))
_LOSSES = {1: 3.718, 2: 3.480, 3: 3.417, 4: 3.428, 5: 3.460, 6: 3.515, 8: 3.749}
_VIEWS = (
    ("Loss", "0.7·error + 0.3·cost", ("loss",)),
    ("Error", "RMSE (units of $x$)", ("rmse_e", "rmse_i")),
    ("Cost", "RMS of $\\|r\\|$ (dimensionless)", ("cost_e", "cost_i")),
)
_LOOKS = {"loss": ("both", BLACK, "o"), "e": ("E", VERMILION, "^"), "i": ("I", BLUE, "s")}


@table("ei_ratio", _NEEDS)
def tabulate(run: Run) -> pd.DataFrame:
    """One row for each number of E cells to an I cell, with means over the seeds."""
    return seed_means(run.rows, ["ratio"], [name for *_, names in _VIEWS for name in names])


@figure("ei_ratio", _NEEDS)
def ei_ratio(run: Run) -> Figure:
    """The loss (left) weighs the error (middle) against the cost of spiking (right), as the I cells
    get fewer and the E cells stay the same. It is least at three to five E cells for each I cell,
    which is about the ratio in the cortex.
    """
    frame = tabulate(run)
    drawn, row = panels(1, 3, (10.0, 3.8), sharex=True)
    for axes, (title, up, names) in zip(row, _VIEWS, strict=True):
        for name in names:
            cells, colour, marker = _LOOKS[name.rpartition("_")[2]]
            label = "E and I cells together" if cells == "both" else f"{cells} cells"
            axes.plot(frame["ratio"], frame[f"{name}_mean"], marker, color=colour, label=label)
            ends = (frame[f"{name}_ci_{end}"] for end in ("low", "high"))
            axes.fill_between(frame["ratio"], *ends, color=colour, alpha=0.15, lw=0)
        axes.set(title=title, xlabel="E cells for each I cell", ylabel=up, xticks=frame["ratio"])
    band_legend(row[-1])
    shared_legend(drawn)
    return drawn


def _loss(ratio: int, run: Run) -> float:
    return run.derived("ei_ratio").set_index("ratio")["loss_mean"][ratio]


@finding("experiment=ei_ratio")
def words(run: Run) -> str:
    best = min(_LOSSES, key=lambda ratio: _loss(ratio, run))
    return (
        f"The loss was least, {rounded(_loss(best, run))}, with {best} excitatory cells for each "
        f"inhibitory one. It was {rounded(_loss(1, run))} with 1 and {rounded(_loss(8, run))} "
        "with 8."
    )


_SOURCE = "the stored results of Koren and others (2025)"
publish(
    "experiment=ei_ratio",
    *(
        Published(f"loss at the ratio {ratio}", loss, partial(_loss, ratio), _SOURCE)
        for ratio, loss in _LOSSES.items()
    ),
)
