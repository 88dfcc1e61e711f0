"""The handover: each neuron's rate over time, beside the estimate that they hold together."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from snnrun.analysis.windows import mean_estimate, spike_counts
from snnrun.errors import Unsuited
from snnrun.figures.adaptive_coding import estimate_and_stimulus, history_cost
from snnrun.figures.registry import Needs, figure, table
from snnrun.figures.style import BLACK, GREEN, ORANGE, blank, legend_beside, time_label
from snnrun.models.coding.adaptive import options_of
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WINDOWS = 12
_NEEDS = Needs(arrays=("phi",))


@table("handover", _NEEDS)
def tabulate(run: Run) -> pd.DataFrame:
    """One row for each window, in ms, with the mean estimate's length and the rates in Hz."""
    arrays, tau = run.arrays, options_of(run.config).tau
    rows = []
    for start, stop in itertools.pairwise(np.linspace(0, arrays["t"][-1], _WINDOWS + 1)):
        rates = spike_counts(arrays, start, stop) * 1000 / (stop - start)
        estimate = np.linalg.norm(mean_estimate(arrays, tau, start, stop))
        rows.append(
            {"start": start, "stop": stop, "estimate": estimate}
            | {f"rate_{neuron}": rates[neuron] for neuron in arrays["v_neurons"]}
        )
    return pd.DataFrame(rows)


@figure("handover", _NEEDS)
def handover(run: Run) -> Figure:
    """Two neurons trade places along the line of rates that decode to the stimulus."""
    arrays = run.arrays
    t, r, W = arrays["t"], arrays["r"], arrays["decoder"]
    if W.shape != (1, 2) or r.shape[1] != 2 or not W.all():
        raise Unsuited("it needs two recorded neurons with weights in one dimension")
    drawn = blank((10.5, 6.6))
    halves = drawn.add_gridspec(1, 2, width_ratios=(1.9, 1))
    in_time, in_rates = drawn.add_subfigure(halves[0]), drawn.add_subfigure(halves[1])
    spikes, rates, estimate, cost = in_time.subplots(4, sharex=True, height_ratios=(1, 2, 2, 2))
    for j, colour in enumerate((ORANGE, GREEN)):
        times = arrays["spike_times"][arrays["spike_neurons"] == j]
        spikes.vlines(times, j - 0.35, j + 0.35, color=colour, lw=0.8)
        rates.plot(t, r[:, j], color=colour, lw=0.9, label=f"neuron {j}, $w$ = {W[0, j]:g}")
    spikes.set(title="Spikes", ylabel="neuron", yticks=(0, 1))
    rates.set(title="Rates", ylabel="$r$ (spikes)")
    legend_beside(rates)
    estimate_and_stimulus(estimate, arrays)
    history_cost(cost, run)

    plane = in_rates.subplots()
    dots = plane.scatter(r[1:, 0], r[1:, 1], c=t[1:], s=4, lw=0, cmap="viridis", rasterized=True)
    ends = np.diag(arrays["x"][-1, 0] / W[0])
    plane.plot(*ends, color=BLACK, lw=0.9, label=r"$w_0 r_0 + w_1 r_1 = \phi$")
    plane.set(title="Rates against each other", xlabel="$r_0$ (spikes)", ylabel="$r_1$ (spikes)")
    plane.legend(loc="upper right")
    in_rates.colorbar(dots, label=time_label(run), location="bottom")
    return drawn
