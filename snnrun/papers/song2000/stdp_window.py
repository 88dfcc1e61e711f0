"""The change that each pair of spikes made to its synapse, beside theory."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from snnrun.figures.registry import Needs, figure, table
from snnrun.figures.style import GREY, panels
from snnrun.models.stdp.theory import pair_change
from snnrun.papers.song2000._points import finished_points
from snnrun.papers.song2000._series import series_label, series_legend, series_looks
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NEEDS = Needs(kept=("initial_weights",))


@table("stdp_window", _NEEDS)
def tabulate(run: Run) -> pd.DataFrame:
    """One row for each point and synapse. `lag` is t_post − t_pre in seconds."""
    tables = []
    for point in finished_points(run, "pairs"):
        lags, before = point.arrays["lags"], point.arrays["initial_weights"]
        columns = {
            "lag": lags,
            "change": point.arrays["weights"] - before,
            "change_theory": pair_change(point.rule, before, lags),
        }
        tables.append(pd.DataFrame(point.labels | columns).iloc[::-1])
    return pd.concat(tables)


@figure("stdp_window", _NEEDS)
def window(run: Run) -> Figure:
    """The change of a weight against the time from its input's spike to the neuron's. An input that
    fires just before the neuron is strengthened, and one that fires just after is weakened. Points
    are measured, and lines are theory.
    """
    drawn, axes = panels(size=(7.4, 4.0))
    axes.axhline(0, color=GREY, lw=0.5)
    axes.axvline(0, color=GREY, lw=0.5)
    handles = []
    for point, look in zip(finished_points(run, "pairs"), series_looks(), strict=False):
        lags, before = point.arrays["lags"], point.arrays["initial_weights"]
        # A branch on each side of the jump at 0.
        for fine in np.linspace(lags.min(), -1e-12, 300), np.linspace(0, lags.max(), 300):
            expected = pair_change(point.rule, before.mean(), fine)
            axes.plot(1e3 * fine, 100 * expected, color=look["color"], lw=0.9)
        change = point.arrays["weights"] - before
        label = f"{series_label(point.labels)}, $w$ = {before.mean():.2g}"
        handles += axes.plot(1e3 * lags, 100 * change, label=label, **look)
    axes.set(
        title="The STDP window, from one pair of spikes at each synapse",
        xlabel=r"$t_\mathrm{post} - t_\mathrm{pre}$ (ms)",
        ylabel=r"weight change $\Delta w$ (% of $g_\mathrm{max}$)",
    )
    series_legend(drawn, handles)
    return drawn
