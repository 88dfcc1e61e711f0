"""The handover: each neuron's rate over time, beside the estimate that they hold together."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from snnrun.analysis.windows import mean_estimate, spike_counts
from snnrun.errors import Unsuited
from snnrun.figures.adaptive_coding import estimate_and_stimulus, history_cost
from snnrun.figures.cases import Published, finding, publish
from snnrun.figures.registry import Needs, figure, table
from snnrun.figures.style import BLACK, GREEN, ORANGE, blank, legend_beside, time_label
from snnrun.figures.words import percent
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
    """Two neurons encode a constant stimulus. The more excitable one fires first, tires, and hands
    the work to the other, while the estimate holds. On the right their rates slide along the line
    of all pairs that decode to the stimulus.
    """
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


def _second_share(run: Run) -> str:
    frame = run.derived("handover")
    first, late = frame.iloc[:1], frame.iloc[_WINDOWS // 2 :]
    early, later = (
        percent(rows["rate_1"].sum() / (rows["rate_0"] + rows["rate_1"]).sum())
        for rows in (first, late)
    )
    return f"{early} of the spikes in the first 25 ms, and {later} in the second half"


def _estimate(run: Run) -> str:
    means = run.derived("handover")["estimate"]
    return f"between {means.min():.1f} and {means.max():.1f}"


@finding("experiment=handover")
def words(run: Run) -> str:
    return (
        f"The second neuron fired {_second_share(run)}, while the mean estimate of a stimulus of "
        f"10 stayed {_estimate(run)}."
    )


_SOURCE = "Gutierrez and Denève (2019), Figure 3"
publish(
    "experiment=handover",
    Published("the second neuron", "takes over", _second_share, _SOURCE),
    Published("the estimate of a stimulus of 10", "holds", _estimate, _SOURCE),
)
