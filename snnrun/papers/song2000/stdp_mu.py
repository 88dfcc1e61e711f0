"""The histogram of the final weights at each point."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import pandas as pd

from snnrun.errors import Unsuited
from snnrun.figures.registry import Needs, figure, table
from snnrun.figures.stdp import WEIGHT, histogram
from snnrun.figures.style import panels, plain
from snnrun.models.stdp.metrics import EDGES, weight_shares
from snnrun.papers.song2000._points import finished_points
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS = 24
_NEEDS = Needs(kept=("initial_weights",))


@table("stdp_mu", _NEEDS)
def tabulate(run: Run) -> pd.DataFrame:
    """One row for each bin, by its centre, and a column of shares for each point."""
    shares = {
        point.name("share"): weight_shares(point.arrays["weights"])
        for point in finished_points(run)
    }
    return pd.DataFrame({"weight": ((EDGES[:-1] + EDGES[1:]) / 2).round(12)} | shares)


@figure("stdp_mu", _NEEDS)
def histograms(run: Run) -> Figure:
    """The final weights of each run, each panel to its own scale. With μ near 0 a change does not
    depend on the weight, and the weights split towards both bounds. A larger μ draws them into one
    peak.
    """
    points = finished_points(run)
    if len(points) > _MOST_PANELS:
        raise Unsuited(f"it has room for {_MOST_PANELS} points")
    columns = min(len(points), 4)
    rows = math.ceil(len(points) / columns)
    drawn, grid = panels(rows, columns, (2.2 * columns + 0.4, 2.0 * rows + 0.4), squeeze=False)
    for axes, point in zip(grid.flat, points, strict=False):
        histogram(axes, point.arrays["weights"])
        title = plain(point.name("")).replace("model.mu=", r"$\mu$ = ")
        axes.set(title=title, xticks=(0, 0.5, 1))
    for axes in grid.flat[len(points) :]:
        axes.set_axis_off()
    drawn.supxlabel(f"final {WEIGHT}", size="medium")
    drawn.supylabel("share of synapses (%)", size="medium")
    return drawn
