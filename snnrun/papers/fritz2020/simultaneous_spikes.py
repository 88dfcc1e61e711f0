"""The error and the spike count under the two spike rules, side by side."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from snnrun.figures.cases import Published, finding, publish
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
    """The error and the number of spikes against the time step, when neurons fire one at a time
    (left) or all at once (right). Similar neurons on a ring overshoot when they fire together, and
    their opposites answer. Neurons along separate axes do not mind.
    """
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


def _change(run: Run, network: str) -> str:
    """Say what firing together does to a network, at a step of 0.001."""
    frame = run.derived("simultaneous_spikes")
    row = frame[(frame["network"] == network) & (frame["sim.dt"] == 0.001)].iloc[0]
    error, spikes = (
        row[f"{name}_together"] / row[f"{name}_greedy"] for name in ("rmse", "n_spikes")
    )
    return f"{error:.1f} times the error and {spikes:.1f} times the spikes"


@finding("experiment=simultaneous_spikes")
def words(run: Run) -> str:
    return (
        f"At a step of 0.001, letting neurons fire together gave the self-coupled network "
        f"{_change(run, 'selfcoupled')}. It gave a ring with gap junctions "
        f"{_change(run, 'gapjunction')}."
    )


publish(
    "experiment=simultaneous_spikes",
    Published(
        "self-coupled neurons that fire in the same step",
        "no instability",
        lambda run: _change(run, "selfcoupled"),
        "Fritz (2020)",
    ),
)
