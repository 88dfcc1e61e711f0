"""Figure 3: the estimate settles under constant drive."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from snnrun import theory
from snnrun.config import tree
from snnrun.figures.cases import publish
from snnrun.figures.registry import Needs, figure
from snnrun.figures.style import BLACK, BLUE, GREY, legend_beside, panels, time_label
from snnrun.papers.fritz2020._closed_forms import settled_error, settled_rate
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SETTLING = Needs(arrays=("x", "decoder"), columns=("rate_theory",))


@figure("fig3", SETTLING)
def settled_estimate(run: Run) -> Figure:
    """Under a constant drive the estimate settles into a sawtooth around the target. Each spike
    lifts it by one step, and it decays until the next. Points are simulated, and the line is
    Fritz's closed form for the settled state.
    """
    arrays = run.arrays
    t, spikes = arrays["t"], arrays["spike_times"]
    column = arrays["decoder"][:, arrays["spike_neurons"][-1] if len(spikes) else 0]
    size = np.linalg.norm(column)
    along = column / size
    drawn, axes = panels(size=(8.0, 3.6))
    axes.plot(t, arrays["x"] @ along, color=GREY, ls="--", label="target $x$")
    if run.summary["rate_theory"] and len(spikes):
        tau = tree.get(run.config, "system.tau_s") or 1.0
        k = size * float(theory.drive_for_rate(run.summary["rate_theory"] * tau))
        fine = np.linspace(0, t[-1], 20_001)
        expected = theory.estimate(fine / tau, k, 1 / size, spikes[0] / tau)
        equation = "3.6" if np.isclose(size, 1) else "4.4"
        axes.plot(fine, expected, color=BLACK, lw=0.9, label=f"theory, eq. {equation}")
        axes.set(title=f"The estimate settles ($|k|$ = {k:.3g}, $S$ = {1 / size:.3g})")
    every = slice(None, None, max(len(t) // 400, 1))
    axes.plot(
        t[every],
        arrays["x_hat"][every] @ along,
        "o",
        color=BLUE,
        ms=2.2,
        label=r"simulated $\hat x$",
    )
    axes.set(xlabel=time_label(run), ylabel="state along the drive (units of $x$)", xlim=(0, t[-1]))
    legend_beside(axes)
    return drawn


publish("experiment=fig3", settled_rate(1, 1, "3.2"), settled_error(1, 1, "3.8"))
