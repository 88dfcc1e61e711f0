"""What STDP makes of a neuron's weights."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from snnrun.figures.registry import Needs, figure
from snnrun.figures.style import BLACK, BLUE, panels, time_label
from snnrun.models.stdp.metrics import EDGES, weight_shares
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

WEIGHT = r"weight $w$ (units of $g_\mathrm{max}$)"
_RATE_BINS = 50
_MOST_WEIGHTS = 32


@figure("stdp", Needs(arrays=("initial_weights",)))
def competition(run: Run) -> Figure:
    """Synapses compete to fire one neuron. Above are its rate and some of the weights over time.
    Below, each synapse's final weight is set against its first, and all the weights are counted.
    Under the usual rule they gather near their two bounds.
    """
    arrays = run.arrays
    t, weights, first = arrays["t"], arrays["weights"], arrays["initial_weights"]
    drawn, ((rate, course), (fate, spread)) = panels(2, 2, size=(8.6, 6.2))

    counts, edges = np.histogram(arrays["spike_times"], _RATE_BINS, (0, t[-1]))
    rate.stairs(counts / np.diff(edges), edges, color=BLUE, lw=1.2, baseline=None)
    rate.set(title="Firing rate", xlabel=time_label(run), ylabel="rate (Hz)", xlim=(0, t[-1]))
    rate.set_ylim(bottom=0)

    some = arrays["weight_samples"]
    some = some[:, :: max(math.ceil(some.shape[1] / _MOST_WEIGHTS), 1)]
    if some.size:
        course.plot(t, some, color=BLUE, lw=0.6, alpha=0.7)
    course.set(title=f"{some.shape[1]} of {len(weights):,} weights", xlim=(0, t[-1]))
    course.set(xlabel=time_label(run), ylabel=WEIGHT)

    fate.plot(first, weights, ".", color=BLUE, ms=2.5, mew=0, rasterized=True)
    fate.set(title="Each synapse", xlabel=f"initial {WEIGHT}", ylabel=f"final {WEIGHT}")

    histogram(spread, weights)
    spread.stairs(100 * weight_shares(first), EDGES, color=BLACK, lw=0.8, label="initial")
    spread.set(title="All weights", xlabel=WEIGHT, ylabel="share of synapses (%)")
    spread.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)
    return drawn


def histogram(axes: Axes, weights: np.ndarray) -> None:
    axes.stairs(100 * weight_shares(weights), EDGES, fill=True, color=BLUE, label="final")
    axes.set_xlim(-0.03, 1.03)
