"""The first input's trace under each rule, beside its closed form."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from snnrun.figures.registry import Needs, figure, table
from snnrun.figures.style import BLACK, panels, time_label
from snnrun.models.stdp.theory import trace_at
from snnrun.papers.song2000._points import finished_points
from snnrun.papers.song2000._series import series_label, series_legend, series_looks
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_MARKERS = 160
_NEEDS = Needs(kept=("initial_weights",))


@table("stdp_traces", _NEEDS)
def tabulate(run: Run) -> pd.DataFrame:
    """One row for each point and sample, with the input's spikes since the last sample."""
    tables = []
    for point in finished_points(run):
        t, traces = point.arrays["t"], point.arrays["trace_samples"]
        spikes = point.spikes_of_first_input()
        columns = {
            "t": t,
            "spikes": np.diff(np.searchsorted(spikes, t, "right"), prepend=0),
            "trace": traces[:, 0],
            "trace_theory": trace_at(point.rule, spikes, t),
        }
        tables.append(pd.DataFrame(point.labels | columns))
    return pd.concat(tables)


@figure("stdp_traces", _NEEDS)
def traces(run: Run) -> Figure:
    """One input's spikes, and the fading trace by which its synapse remembers them. A cumulative
    trace adds every spike, and a nearest trace keeps only the last. Points are simulated, and lines
    are the closed forms.
    """
    points = finished_points(run)
    drawn, (top, axes) = panels(2, size=(8.4, 3.8), sharex=True, height_ratios=(1, 7))
    handles = []
    for point, look in zip(points, series_looks(), strict=False):
        t, spikes = point.arrays["t"], point.spikes_of_first_input()
        fine = np.sort(np.r_[np.linspace(0, t[-1], 4001), spikes, np.nextafter(spikes, 0)])
        axes.plot(fine, trace_at(point.rule, spikes, fine), color=look["color"], lw=0.9)
        every = slice(None, None, max(len(t) // _MOST_MARKERS, 1))
        trace, label = point.arrays["trace_samples"][:, 0], series_label(point.labels)
        handles += axes.plot(t[every], trace[every], label=label, **look | {"ms": look["ms"] - 2})
        top.vlines(spikes, 0, 1, color=BLACK, lw=0.9)
    top.set_axis_off()
    top.set(title="Input spikes")
    axes.set(xlabel=time_label(run), ylabel="trace (1 for a lone spike)", xlim=(0, t[-1]))
    series_legend(drawn, handles)
    return drawn
