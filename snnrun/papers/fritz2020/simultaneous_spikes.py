"""The error and the spike count under the two spike rules, side by side."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from snnrun.figures.markers import RMSE, SPIKES, log_height, look, shared_legend
from snnrun.figures.registry import Needs, figure, table
from snnrun.figures.style import panels, time_unit
from snnrun.runs.points import finished
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RULES = {
    "greedy": "One at a time, the furthest above threshold first",
    "together": "All above threshold at once",
}
_NEEDS = Needs(columns=("network", "sim.dt", "model.spike_rule"))


@table("simultaneous_spikes", _NEEDS)
def tabulate(run: Run) -> pd.DataFrame:
    """One row for each network and step."""
    rows: dict[tuple[str, float], dict[str, Any]] = {}
    for point in finished(run).values():
        network, dt, rule = point["network"], point["sim.dt"], point["model.spike_rule"]
        row = rows.setdefault((network, dt), {"network": network, "sim.dt": dt})
        row |= {f"{name}_{rule}": point[name] for name in ("rmse", "n_spikes")}
    return pd.DataFrame(rows.values())


@figure("simultaneous_spikes", _NEEDS)
def simultaneous_spikes(run: Run) -> Figure:
    """A column for each spike rule."""
    drawn, grid = panels(2, 2, (8.6, 5.8), sharex=True, sharey="row")
    for (error, spikes), (rule, title) in zip(grid.T, _RULES.items(), strict=True):
        frame = run.table[run.table["model.spike_rule"] == rule]
        for network, rows in frame.groupby("network", sort=False):
            style = look(network, ", ring" if network in ("gapjunction", "pcf") else "")
            error.plot(rows["sim.dt"], rows["rmse"], **style)
            spikes.plot(rows["sim.dt"], rows["n_spikes"], **style)
        error.set(title=title)
        spikes.set(xscale="log", xlabel=rf"step $d\xi$ ({time_unit(run)})")
        spikes.minorticks_off()
    for axes, up in zip(grid[:, 0], (RMSE, SPIKES), strict=True):
        log_height(axes, up)
    shared_legend(drawn)
    return drawn
