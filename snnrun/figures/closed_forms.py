"""A sweep of the drive or the decoder's scale, beside the closed forms of Fritz (2020)."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from snnrun import theory
from snnrun.config import tree
from snnrun.figures.registry import figure
from snnrun.figures.style import BLACK, BLUE, panels, rate_unit
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

AXES = {"drive.k": "drive strength $k$", "decoder.scale": "decoder scale $S$"}


@figure("rmse_vs_rate")
def rmse_by_rate(run: Run) -> Figure:
    """The error from one spike to the next under a constant drive, against the swept key and
    against the firing rate. Where theory applies, the line is Fritz's closed form and the points
    are simulations, with bars for the scatter between spikes. Runs in which no neuron fires are
    left out.
    """
    if not has_closed_form(run) or firing(run, "rmse_spike").empty:
        from snnrun.figures.sweep import sweep

        return sweep(run)
    table, key = firing(run, "rmse_spike"), run.axes[0]
    drawn, (top, bottom) = panels(2, size=(6.2, 6.8))
    curve = theory_curve(run)
    equations = ("3.8", "3.9") if key == "drive.k" else ("4.5", "4.6")
    for i, (axes, across) in enumerate(((top, key), (bottom, "rate"))):
        if curve:
            axes.plot(curve[i], curve[2], color=BLACK, label=f"theory, eq. {equations[i]}")
        axes.errorbar(
            table[across],
            table["rmse_spike"],
            table["rmse_spike_sd"],
            fmt="o",
            color=BLUE,
            ecolor=BLUE,
            label="simulation, ±1 s.d.",
        )
    error = "per-spike RMSE (units of $x$)"
    log_frame(top, AXES[key], error)
    log_frame(bottom, rf"rate $\phi$ ({rate_unit(run)})", error)
    top.set(title="Error against the " + AXES[key])
    bottom.set(title="Error against the firing rate")
    return drawn


def has_closed_form(run: Run) -> bool:
    """Say whether the run sweeps k or S alone, over values that fit a logarithmic axis."""
    import pandas as pd

    if len(run.axes) != 1 or run.axes[0] not in AXES or "rmse_spike" not in run.table:
        return False
    return bool((pd.to_numeric(run.table[run.axes[0]], errors="coerce") > 0).all())


def firing(run: Run, metric: str) -> pd.DataFrame:
    return run.table[run.table[metric] > 0]


def theory_curve(run: Run) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    """Return the swept value, φ and the RMSE: finely where a = kS follows it, else by point."""
    table, key = firing(run, "rate_theory").sort_values(run.axes[0]), run.axes[0]
    if table.empty:
        return None
    values, rates, errors = (table[name].to_numpy() for name in (key, "rate_theory", "rmse_theory"))
    tau = tree.get(run.config, "system.tau_s") or 1.0
    a = theory.drive_for_rate(rates * tau)
    forms: dict[str, Callable[[np.ndarray], np.ndarray]] = {
        "drive.k": theory.rmse_at_fixed_scale,
        "decoder.scale": theory.rmse_at_fixed_drive,
    }
    if not np.allclose(a / values, a[-1] / values[-1]):
        return values, rates, errors
    fine = np.geomspace(0.8 * rates[0], rates[-1], 400)
    scale = errors[-1] / forms[key](rates[-1] * tau)
    swept = theory.drive_for_rate(fine * tau) * values[-1] / a[-1]
    return swept, fine, scale * forms[key](fine * tau)


def log_frame(axes: Axes, across: str, up: str) -> None:
    axes.set(xscale="log", yscale="log", xlabel=across, ylabel=up)
    low, high = axes.get_ylim()
    if high < 5 * low:
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter("{x:g}")
    axes.legend()
