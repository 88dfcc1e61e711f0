"""A network that estimates or controls a plant, beside the ideal one."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from snnrun.figures.markers import shared_legend
from snnrun.figures.registry import Needs, figure
from snnrun.figures.style import BLACK, BLUE, GREY, VERMILION, panels, state_label, time_label
from snnrun.figures.trajectory import raster
from snnrun.runs.points import finished
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

IN_A_LOOP = Needs(kept=("x_ideal",))
_MOST_STATES = 4


@figure("beside_ideal", IN_A_LOOP)
def beside_ideal(run: Run) -> Figure:
    """Each state under the network (blue) and under the ideal filter or controller (orange), on
    the same noise. The right column shows how far apart they are, and the network's spikes are
    at the bottom.
    """
    arrays = run.point(min(finished(run)))
    t, controls = arrays["t"], "reference" in arrays
    ours, ideal = arrays["x" if controls else "x_hat"], arrays["x_ideal"]
    sizes = np.nan_to_num(np.nanstd(ours - ideal, axis=0) / (np.nanstd(ideal, axis=0) + 1e-300))
    shown = np.sort(np.argsort(-sizes, kind="stable")[:_MOST_STATES])
    drawn, grid = panels(
        len(shown) + 1, 2, (10.0, 1.9 * len(shown) + 2.6), sharex=True, width_ratios=(3, 2)
    )
    names = ("plant, controlled by the network", "plant, ideally controlled", "reference")
    if not controls:
        names = ("the network's estimate", "the ideal filter's estimate", "plant")
    for (course, apart), i in zip(grid, shown, strict=False):
        course.plot(t, ours[:, i], color=BLUE, lw=2.2, alpha=0.6, label=names[0])
        course.plot(t, ideal[:, i], color=VERMILION, lw=0.8, label=names[1])
        course.plot(
            t,
            arrays["reference" if controls else "x"][:, i],
            color=BLACK,
            lw=0.8,
            ls="--",
            label=names[2],
        )
        apart.plot(t, ours[:, i] - ideal[:, i], color=BLUE, lw=0.5, rasterized=True)
        course.set(ylabel=state_label(run, i).replace(" (", "\n("))
        apart.set(ylabel="difference\n(the same units)")
    which = (
        f" (the {len(shown)} least alike of {ours.shape[1]})" if len(shown) < ours.shape[1] else ""
    )
    grid[0, 0].set(title=f"States{which}")
    grid[0, 1].set(title="Network minus ideal")
    spikes, push = grid[-1]
    raster(spikes, arrays["spike_times"], arrays["spike_neurons"], arrays["decoder"].shape[1])
    push.plot(t, arrays["u"][:, 0], color=BLUE if controls else GREY, lw=0.6, rasterized=True)
    if controls:
        push.plot(t, arrays["u_ideal"][:, 0], color=VERMILION, lw=0.6, rasterized=True)
    push.set(title="The plant's input", ylabel="$u_0$ (units of $u$)")
    for axes in grid[-1]:
        axes.set(xlabel=time_label(run), xlim=(0, t[np.isfinite(ours[:, 0])][-1] or t[-1]))
    shared_legend(drawn, 3)
    return drawn
