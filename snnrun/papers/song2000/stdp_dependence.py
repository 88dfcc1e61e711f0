"""A₊(w)/η₊ and A₋(w)/η₋ as spike pairs measure them, beside theory."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from snnrun.errors import Unsuited
from snnrun.figures.registry import Needs, figure, table
from snnrun.figures.stdp import WEIGHT
from snnrun.figures.style import GREY, panels
from snnrun.models.stdp.theory import dependence, pair_window
from snnrun.papers.song2000._points import finished_points
from snnrun.papers.song2000._series import INITIAL, series_label, series_legend, series_looks
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NEEDS = Needs(kept=("initial_weights",))


@table("stdp_dependence", _NEEDS)
def tabulate(run: Run) -> pd.DataFrame:
    """One row for each point: the changes at its two shortest lags, over the bare window."""
    rows = []
    for point in finished_points(run, "pairs"):
        rule, lags = point.rule, point.arrays["lags"]
        before, row = point.arrays["initial_weights"], dict(point.labels)
        # The lags fall from one input to the next.
        first_late = int(np.count_nonzero(lags >= 0))
        pair = [first_late - 1, first_late]
        window = pair_window(rule, lags[pair])
        if not window.all() or before[pair[0]] != before[pair[1]]:
            raise Unsuited("it needs model.initial_weight, a short sim.T and rates above 0")
        measured = (point.arrays["weights"] - before)[pair] / window
        row["model.initial_weight"] = w = before[first_late]
        for name, found, expected in zip(
            ("potentiation", "depression"), measured, dependence(rule, w), strict=True
        ):
            # Adding 0 turns −0 into 0.
            row |= {name: found + 0.0, f"{name}_theory": float(expected)}
        rows.append(row)
    return pd.DataFrame(rows)


@figure("stdp_dependence", _NEEDS)
def dependence_curves(run: Run) -> Figure:
    """How much one pair of spikes strengthens (left) or weakens (right) a synapse, against the
    weight that it already has. A hard bound stops the change at once, and a soft one shrinks it on
    the way. Points are measured, and lines are the formulas.
    """
    series: dict[str, list[int]] = {}
    points, frame = finished_points(run, "pairs"), run.derived("stdp_dependence")
    for row, point in enumerate(points):
        series.setdefault(series_label(point.labels), []).append(row)
    lowest = max(point.rule.w_min for point in points)
    drawn, both = panels(1, 2, size=(9.4, 3.8), sharey=True)
    for side, (name, sign) in enumerate((("potentiation", "+"), ("depression", "-"))):
        axes, handles = both[side], []
        span = axes.axvspan(lowest, 1, color=GREY, alpha=0.1, lw=0, label="within bounds")
        for (label, rows), look in zip(series.items(), series_looks(), strict=False):
            w = frame[INITIAL].iloc[rows]
            fine = np.linspace(w.min(), w.max(), 2401)
            expected = dependence(points[rows[0]].rule, fine)[side]
            axes.plot(fine, expected, color=look["color"], lw=0.9)
            handles += axes.plot(w, frame[name].iloc[rows], label=label, **look)
        axes.set(title=name.capitalize(), xlabel=WEIGHT)
        axes.set(ylabel=rf"$A_{sign}(w)\,/\,\eta_{sign}$ (dimensionless)")
    series_legend(drawn, handles, span)
    return drawn
