"""A network that learns to be balanced: over its training, and before and after."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from snnrun.figures.markers import log_height, shared_legend
from snnrun.figures.registry import Needs, figure
from snnrun.figures.style import BLACK, BLUE, COLOURS, GREY, panels, time_label
from snnrun.figures.trajectory import raster
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NEEDS = Needs(arrays=("curve_decoding_error", "Omega", "untrained_Omega"))
_STAGES = (("untrained_", "before"), ("", "after"))
_CURVES = {
    "decoding_error": ("Decoding error", "share of the target's variance"),
    "rate_per_neuron": ("Rate of a neuron", "rate (Hz)"),
    "voltage_variance": ("Variance of a voltage", "variance (units of $v^2$)"),
    "weight_distance": (r"Distance of $\Omega$ from $-F^\top F$", r"share of $\|\Omega\|^2$"),
}
_SECONDS_SHOWN = 1.0


@figure("balance_learning", _NEEDS)
def balance_learning(run: Run) -> Figure:
    """Each point is a test with the weights frozen, and the dashed line is the test before any
    training. As the recurrent weights approach those of a spike-coding network, inhibition comes to
    cancel the input, so the voltages calm down, and fewer spikes give a smaller error.
    """
    drawn, grid = panels(2, 2, (8.6, 5.8), sharex=True)
    for axes, (name, (title, label)) in zip(grid.flat, _CURVES.items(), strict=True):
        t, curve = run.arrays["curve_t"], run.arrays[f"curve_{name}"]
        axes.plot(t[1:], curve[1:], "o", color=BLUE, label="test")
        axes.axhline(curve[0], color=GREY, ls="--", label="untrained")
        axes.set(title=title, xscale="log", ylabel=label)
        if curve.max() > 5 * curve.min() > 0:
            log_height(axes, label)
    for axes in grid[1]:
        axes.set(xlabel="time of training (s)")
    shared_legend(drawn)
    return drawn


@figure("balance_weights", _NEEDS)
def balance_weights(run: Run) -> Figure:
    """The weights before (top) and after learning (bottom). Left: each neuron's input weights F,
    which spread out evenly. Middle: the recurrent weights Ω, with the neurons in the order of their
    direction. Right: in a spike-coding network Ω is a multiple of −FᵀF, so the points form a line.
    """
    drawn, grid = panels(2, 3, (10.0, 6.2), sharex="col", sharey="col")
    largest = max(np.abs(run.arrays[f"{prefix}Omega"]).max() for prefix, _ in _STAGES)
    for (inputs, matrix, pairs), (prefix, stage) in zip(grid, _STAGES, strict=True):
        F, W = run.arrays[f"{prefix}F"], run.arrays[f"{prefix}Omega"]
        plane = np.vstack([F, np.zeros_like(F[:1])])[:2]
        order = np.argsort(np.arctan2(plane[1], plane[0]))
        inputs.plot(*plane, "o", color=BLUE)
        inputs.plot(0, 0, "+", color=GREY)
        inputs.set(title=f"$F$ {stage}", xlabel="weight of input 0", aspect="equal")
        inputs.set(ylabel="weight of input 1" if len(F) > 1 else "")
        image = matrix.imshow(W[np.ix_(order, order)], cmap="RdBu_r", vmin=-largest, vmax=largest)
        matrix.set(title=rf"$\Omega$ {stage}", xlabel="sender", ylabel="receiver")
        matrix.locator_params(integer=True)
        drawn.colorbar(image, ax=matrix, label="weight (units of $v$)", shrink=0.8)
        pairs.plot(-(F.T @ F).ravel(), W.ravel(), ".", color=BLUE, ms=3, rasterized=True)
        pairs.set(title=f"Each weight {stage}", xlabel=r"$-F^\top F$", ylabel=r"$\Omega$")
    return drawn


@figure("balance_coding", _NEEDS)
def balance_coding(run: Run) -> Figure:
    """The same second of a test before (left) and after learning (right). Afterwards the estimate
    lies on the target, from fewer spikes, and a neuron's voltage stays near its threshold instead
    of swinging with the input.
    """
    arrays = run.arrays
    shown = arrays["t"] <= max(_SECONDS_SHOWN, arrays["t"][1])
    t, x = arrays["t"][shown], arrays["x"][shown, :2]
    drawn, grid = panels(3, 2, (10.0, 6.4), sharex=True, sharey="row")
    for (top, spikes, voltage), (prefix, stage) in zip(grid.T, _STAGES, strict=True):
        for i in range(x.shape[1]):
            estimate = arrays[f"{prefix}x_hat"][shown, i]
            top.plot(t, estimate, color=COLOURS[i], lw=0.9, label=rf"estimate $\hat x_{i}$")
        top.plot(t, x, color=BLACK, lw=0.8, ls="--")[0].set_label("target")
        top.set(title=f"Estimate {stage} learning", ylabel="value (units of $x$)")
        times, neurons = arrays[f"{prefix}spike_times"], arrays[f"{prefix}spike_neurons"]
        raster(spikes, times[times <= t[-1]], neurons[times <= t[-1]], len(arrays["Omega"]))
        voltage.plot(t, arrays[f"{prefix}v"][shown, :1], color=GREY, lw=0.8)
        voltage.set(title="Voltage of neuron 0", ylabel="$v$ (the threshold is ½)")
        voltage.set(xlabel=time_label(run), xlim=(0, t[-1]))
    shared_legend(drawn)
    drawn.align_ylabels()
    return drawn
