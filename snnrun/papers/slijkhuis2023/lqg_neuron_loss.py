"""The controller loses 15 of its 50 neurons three times over."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from snnrun.analysis.windows import nearest_samples
from snnrun.errors import Unsuited
from snnrun.figures.cases import finding
from snnrun.figures.markers import log_height, shared_legend
from snnrun.figures.registry import Needs, figure, table
from snnrun.figures.style import BLACK, BLUE, GREY, VERMILION, panels, state_label, time_label
from snnrun.figures.trajectory import raster
from snnrun.figures.words import listed, rounded
from snnrun.runs.points import finished, loss_times
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NEEDS = Needs(kept=("reference",))
_BAND = (10, 90)


def _courses(run: Run) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the times, and the first state of each point's plant and of its ideal twin."""
    points = [run.point(number) for number in finished(run)]
    if len({len(arrays["t"]) for arrays in points}) > 1:
        raise Unsuited("it needs the same samples at every point")
    ours, ideal = (np.array([p[name][:, 0] for p in points]) for name in ("x", "x_ideal"))
    return points[0]["t"], ours, ideal


@table("lqg_neuron_loss", _NEEDS)
def tabulate(run: Run) -> pd.DataFrame:
    """For each stretch between losses: the mean distance from the ideally controlled plant, in the
    median, the best and the worst run, and how many runs had lost control by its end.
    """
    (t, ours, ideal), rows = _courses(run), []
    for a, b in itertools.pairwise(nearest_samples(t, [0, *loss_times(run, 0), t[-1]])):
        apart = pd.Series(np.abs(ours - ideal)[:, a + 1 : b + 1].mean(axis=1))
        spread = {"median": apart.median(), "best": apart.min(), "worst": apart.max()}
        rows.append({"start": t[a], "end": t[b], **spread, "lost": int(apart.isna().sum())})
    return pd.DataFrame(rows)


@figure("lqg_neuron_loss", _NEEDS)
def lqg_neuron_loss(run: Run) -> Figure:
    """The controlled position over the seeds, as neurons are lost, and its distance from the
    ideally controlled plant. The others take up the work until too few are left to point every way.
    """
    t, ours, ideal = _courses(run)
    arrays = run.point(min(finished(run)))
    drawn, (position, apart, spikes) = panels(
        3, size=(8.4, 7.4), sharex=True, height_ratios=(3, 2, 2)
    )
    for axes, values in ((position, ours), (apart, np.abs(ours - ideal))):
        low, middle, high = (
            pd.DataFrame(values).quantile([_BAND[0] / 100, 0.5, _BAND[1] / 100]).to_numpy()
        )
        axes.plot(t, middle, color=BLUE, label="network, median of the seeds")
        axes.fill_between(
            t, low, high, color=BLUE, alpha=0.25, lw=0, label="10th to 90th percentile"
        )
    position.plot(
        t, pd.DataFrame(ideal).median(), color=VERMILION, lw=0.8, label="ideal controller"
    )
    position.plot(t, arrays["reference"][:, 0], color=BLACK, lw=0.8, ls="--", label="reference")
    position.set(title="The controlled plant", ylabel=state_label(run, 0))
    # A plant that runs away would flatten all the rest.
    low, high = np.nanmin(ideal), np.nanmax(ideal)
    position.set_ylim(low - 0.1 * (high - low), high + 0.6 * (high - low))
    apart.set(title="Distance from the ideally controlled plant")
    log_height(apart, "distance\n(the same units)")
    apart.set_ylim(bottom=np.nanmedian(np.abs(ours - ideal)) / 30 or None)
    raster(spikes, arrays["spike_times"], arrays["spike_neurons"], arrays["decoder"].shape[1])
    spikes.set(
        title=f"{spikes.get_title('left')} of the first run",
        xlabel=time_label(run),
        xlim=(0, t[-1]),
    )
    for axes, time in itertools.product((position, apart, spikes), loss_times(run, 0)):
        axes.axvline(time, color=GREY, ls=":", lw=1, label="neurons are lost")
    shared_legend(drawn, 3)
    return drawn


@finding("experiment=lqg_neuron_loss")
def words(run: Run) -> str:
    medians = [rounded(value, 2) for value in run.derived("lqg_neuron_loss")["median"]]
    return (
        f"With 50, 35, 20 and at last 5 neurons, the plant stayed a median of {listed(medians)} "
        "from the ideally controlled one."
    )
