"""One run of a linear network over time, as in Figure 1 of Fritz (2020)."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from snnrun.figures.registry import Needs, figure
from snnrun.figures.style import BLACK, COLOURS, GREY, legend_beside, panels, time_label
from snnrun.figures.traces import telling_traces
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

TRACKING = Needs(arrays=("x", "x_hat", "v", "decoder"))
_MOST_VOLTAGES = 6
_MOST_SPIKES = 50_000


@figure("trajectory", TRACKING)
def trajectory(run: Run) -> Figure:
    """The network's estimate (colour) beside the target that it should follow (dashed), and the
    error between them. Below are the neurons' voltages or, if there are many neurons, their spikes.
    A neuron fires when the error in its direction has grown to its threshold, and its spike moves
    the estimate back.
    """
    arrays = run.arrays
    t, v, traces = arrays["t"], arrays["v"], telling_traces(arrays)
    x, x_hat = traces.target, traces.estimate
    N = arrays["decoder"].shape[1]
    # The voltages of partners mirror each other, and would hide each other on one axis.
    lower = [1.0] * N if v.shape[1] == N <= _MOST_VOLTAGES else []
    heights = [3.2, 2.4, *(lower or [3.2])]
    drawn, (top, middle, *bottom) = panels(
        len(heights), size=(9.0, 1.4 + 0.58 * sum(heights)), sharex=True, height_ratios=heights
    )
    for j, symbol in enumerate(traces.symbols):
        top.plot(t, x_hat[:, j], color=COLOURS[j], label=rf"estimate $\hat {symbol}$")
        middle.plot(t, x[:, j] - x_hat[:, j], color=COLOURS[j], lw=0.7, label=f"in ${symbol}$")
    top.plot(t, x, color=BLACK, lw=0.8, ls="--")[0].set_label("target")
    top.set(title=f"Estimate and target{traces.which}", ylabel=f"value ({traces.unit})")
    middle.set(title="Error", ylabel=f"error ({traces.unit})")
    legend_beside(top)
    legend_beside(middle)
    if lower:
        _voltages(bottom, run)
    else:
        raster(bottom[0], arrays["spike_times"], arrays["spike_neurons"], N)
    bottom[-1].set(xlabel=time_label(run), xlim=(t[0], t[-1]))
    drawn.align_ylabels()
    return drawn


def _voltages(rows: list[Axes], run: Run) -> None:
    """Draw each neuron's voltage in a row of its own, with a dot where it fires."""
    arrays = run.arrays
    peak = np.abs(arrays["v"]).max() or 1.0
    for j, axes in enumerate(rows):
        axes.plot(arrays["t"], arrays["v"][:, j], color=GREY, lw=0.6)
        times = arrays["spike_times"][arrays["spike_neurons"] == j]
        times = times[:: len(times) // _MOST_SPIKES + 1]
        axes.plot(
            times,
            np.full(len(times), 1.25 * peak),
            ".",
            color=BLACK,
            ms=2,
            label="spikes",
            rasterized=len(times) > 1000,
        )
        axes.set(ylabel=f"$v_{j}$", ylim=(-1.2 * peak, 1.5 * peak))
    rows[0].set(title="Membrane potentials (dimensionless)")
    legend_beside(rows[0])


def raster(axes: Axes, times: np.ndarray, neurons: np.ndarray, N: int) -> None:
    """Draw a tick for each spike of N neurons, or for a random sample of very many."""
    title = "Spikes"
    if len(times) > _MOST_SPIKES:
        title = f"Spikes (a sample of {_MOST_SPIKES:,} from {len(times):,})"
        kept = np.random.default_rng(0).choice(len(times), _MOST_SPIKES, replace=False)
        times, neurons = times[kept], neurons[kept]
    height = float(np.clip(100 / N, 1.5, 6))
    axes.plot(times, neurons, "|", color=BLACK, ms=height, mew=0.6, rasterized=True)
    axes.set(title=title, ylabel="neuron", ylim=(-0.5, N - 0.5))
    axes.locator_params(axis="y", integer=True)
