"""One trial of separate excitatory and inhibitory cells."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from snnrun.figures.registry import Needs, figure
from snnrun.figures.style import BLACK, BLUE, GREY, VERMILION, legend_beside, panels, time_label
from snnrun.models.ei.network import synapses
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NEEDS = Needs(arrays=("x_hat_i", "excitatory", "c"))
_MOST_DIMENSIONS, _MOST_SPIKES = 3, 50_000
# Currents are shown for at most so many ms, and smoothed by a Gaussian of so many.
_SHOWN, _SMOOTHING = 500.0, 2.0


@figure("ei", _NEEDS)
def ei(run: Run) -> Figure:
    """The read-out of the excitatory (E) cells follows the target, and that of the inhibitory (I)
    cells follows the E read-out, in each dimension. Below are the spikes. Single cells fire rarely
    and irregularly, although together they are accurate.
    """
    arrays = run.arrays
    t, is_E, shown = arrays["t"], arrays["excitatory"], min(arrays["x"].shape[1], _MOST_DIMENSIONS)
    heights = [1] * shown + [2]
    drawn, (*rows, raster) = panels(
        shown + 1, size=(9.0, 3.2 + 1.2 * shown), sharex=True, height_ratios=heights
    )
    for i, axes in enumerate(rows):
        axes.plot(t, arrays["x_hat_i"][:, i], color=BLUE, lw=0.7, label="I read-out")
        axes.plot(t, arrays["x_hat"][:, i], color=VERMILION, lw=0.7, label="E read-out")
        axes.plot(t, arrays["x"][:, i], color=BLACK, lw=0.9, ls="--", label="target")
        axes.set(ylabel=f"$x_{i}$ (units of $x$)")
    rows[0].set(title="Read-outs and target")
    legend_beside(rows[0])
    every = len(arrays["spike_times"]) // _MOST_SPIKES + 1
    times, cells = (arrays[f"spike_{name}"][::every] for name in ("times", "neurons"))
    for label, own, colour in (("I", ~is_E[cells], BLUE), ("E", is_E[cells], VERMILION)):
        raster.plot(times[own], cells[own], ".", color=colour, ms=1.5, label=label, rasterized=True)
    title = "Spikes" if every == 1 else f"Spikes (one in {every:,})"
    raster.set(title=title, xlabel=time_label(run), ylabel="cell")
    raster.set(xlim=(t[0], t[-1]), ylim=(-0.5, len(is_E) - 0.5))
    legend_beside(raster, markerscale=5)
    drawn.align_ylabels()
    return drawn


def currents(arrays: dict[str, np.ndarray], cell: int) -> tuple[np.ndarray, np.ndarray]:
    """Return what the drive and the E cells give one cell, and what the I cells give it, per ms.

    Each is the mean between two samples.
    """
    t, D, is_E, senders = (arrays[n] for n in ("t", "decoder", "excitatory", "spike_neurons"))
    weights = synapses(D, is_E, np.array([cell]))[0, senders]
    excitation, inhibition = (
        np.histogram(arrays["spike_times"], t, weights=weights * own)[0] / np.diff(t)
        for own in (is_E[senders], ~is_E[senders])
    )
    drive = arrays["c"] @ D[:, cell] * is_E[cell]
    return excitation + (drive[1:] + drive[:-1]) / 2, inhibition


@figure("ei_currents", _NEEDS)
def ei_currents(run: Run) -> Figure:
    """What one E cell (top) and one I cell (bottom) receive, smoothed over 2 ms. Inhibition rises
    and falls with the other input and cancels much of it, which is called balance. It is tightest
    in the I cell: the nearer the correlation in the title is to −1, the tighter.
    """
    from scipy.ndimage import gaussian_filter1d

    arrays = run.arrays
    t = (arrays["t"][1:] + arrays["t"][:-1]) / 2
    width = min(_SMOOTHING * len(t) / arrays["t"][-1], len(t))
    shown = t <= max(_SHOWN, t[:100].max())
    drawn, rows = panels(2, size=(9.0, 5.0), sharex=True)
    views = (("E", 0, "from the drive"), ("I", int(arrays["excitatory"].sum()), "from E cells"))
    for axes, (kind, cell, source) in zip(rows, views, strict=True):
        given, taken = (gaussian_filter1d(each, width) for each in currents(arrays, cell))
        title = f"Cell {cell}, an {kind} cell"
        if given.std() and taken.std():
            title += f": correlation {np.corrcoef(given, taken)[0, 1]:.2f}".replace("-", "−")
        axes.axhline(0, color=GREY, lw=0.6)
        axes.plot(t[shown], given[shown], color=VERMILION, label=source)
        axes.plot(t[shown], taken[shown], color=BLUE, label="from I cells")
        axes.plot(t[shown], (given + taken)[shown], color=BLACK, lw=0.8, label="sum")
        axes.set(title=title, ylabel="current (units of $v$ per ms)")
        axes.margins(x=0)
        legend_beside(axes)
    rows[-1].set(xlabel=time_label(run))
    return drawn
