"""Whether the self-coupled and gap-junction networks fire alike, at each size of spike."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from snnrun.analysis.windows import Arrays
from snnrun.figures.cases import Published, finding, publish
from snnrun.figures.markers import RMSE, log_height, look, shared_legend
from snnrun.figures.registry import Needs, figure, table
from snnrun.figures.style import BLACK, GREY, blank, rate_unit, time_label
from snnrun.figures.words import rounded
from snnrun.runs.points import by_model
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Few enough for single spikes to be told apart.
_SPIKES_SHOWN = 60
_NEEDS = Needs(kept=("squared_error",), columns=("decoder.scale", "model"))


@table("equivalence", _NEEDS)
def tabulate(run: Run) -> pd.DataFrame:
    """One row for each size and model, compared with the self-coupled network of that size.

    ``same_decoder`` says whether the two have the same Δ, which the claim presumes.
    ``largest_difference`` is between the estimates, over the samples.
    """
    rows = []
    for scale, models in by_model(run, "decoder.scale", "selfcoupled", "gapjunction").items():
        reference = run.point(models["selfcoupled"])
        for model, number in models.items():
            if model != "selfcoupled":
                arrays = run.point(number)
                rows.append(
                    {
                        "decoder.scale": scale,
                        "model": model,
                        "same_decoder": _same_decoder(arrays["decoder"], reference["decoder"]),
                        "same_spikes": np.array_equal(_train(arrays), _train(reference)),
                        "largest_difference": np.abs(arrays["x_hat"] - reference["x_hat"]).max(),
                        **{name: run.rows[number][name] for name in ("n_spikes", "rate", "rmse")},
                    }
                )
    return pd.DataFrame(rows).sort_values("model", kind="stable")


def _same_decoder(D: np.ndarray, Delta: np.ndarray) -> bool:
    return D.shape == Delta.shape and bool(np.abs(D - Delta).max() <= 1e-12 * np.abs(D).max())


def _train(arrays: Arrays) -> np.ndarray:
    """Return the times and the neurons, with the spikes of one step in the neurons' order."""
    times, neurons = arrays["spike_times"], arrays["spike_neurons"]
    return np.array([times, neurons])[:, np.lexsort((neurons, times))]


@figure("equivalence", _NEEDS)
def equivalence(run: Run) -> Figure:
    """Given spikes of the same size Δ, the self-coupled and gap-junction networks should fire the
    same spikes. On the left their estimates and spikes are laid over each other. On the right,
    smaller spikes buy a smaller error with a higher rate.
    """
    drawn = blank((9.6, 4.6))
    axes = drawn.subplot_mosaic("er;sr", width_ratios=(3, 2))
    estimate, spikes, by_rate = axes["e"], axes["s"], axes["r"]
    sizes = by_model(run, "decoder.scale", "selfcoupled", "gapjunction")
    size = max(sizes)
    pair = {model: run.point(sizes[size][model]) for model in ("selfcoupled", "gapjunction")}
    t, x, times = (pair["selfcoupled"][name] for name in ("t", "x", "spike_times"))
    end = times[_SPIKES_SHOWN] if len(times) > _SPIKES_SHOWN else t[-1]
    shown = t <= end
    for (model, arrays), width in zip(pair.items(), (3.0, 1.0), strict=True):
        style = look(model)
        line = {"color": style["color"], "lw": width, "alpha": 0.45 if width > 1 else 1}
        estimate.plot(t[shown], arrays["x_hat"][shown, 0], **line)
        early = arrays["spike_times"] <= end
        spikes.plot(arrays["spike_times"][early], arrays["spike_neurons"][early], **style)
    estimate.plot(t[shown], x[shown, 0], color=GREY, ls="--", label="target $x_0$")
    estimate.set(
        title=rf"Estimates with spikes of size $\Delta$ = {size:g}",
        ylabel=r"$\hat x_0$ (units of $x$)",
        xlim=(0, end),
    )
    spikes.set(title="Spikes", xlabel=time_label(run), ylabel="neuron", xlim=(0, end))
    spikes.margins(y=0.15)
    spikes.locator_params(axis="y", integer=True)

    frame = run.table[run.table["rate"] > 0]
    for name, rows in frame.groupby("model", sort=False):
        by_rate.plot(rows["rate"], rows["rmse"], **look(name))
    rows = frame[frame["model"] == "selfcoupled"].sort_values("rate")
    uniform = rows["decoder.scale"] * np.sqrt(x.shape[1] / 12)
    by_rate.plot(rows["rate"], uniform, color=BLACK, lw=0.9, label=r"theory, $\Delta\sqrt{d/12}$")
    by_rate.set(xscale="log", xlabel=f"rate ({rate_unit(run)})")
    log_height(by_rate, RMSE)
    by_rate.minorticks_off()
    by_rate.set(title=r"Error against rate, as $\Delta$ shrinks")
    shared_legend(drawn, 5)
    return drawn


def _alike(run: Run) -> str:
    frame = run.derived("equivalence")
    same = frame["same_spikes"][frame["model"] == "gapjunction"]
    return f"the same spikes at {same.sum()} of {len(same)} sizes of spike"


@finding("experiment=equivalence")
def words(run: Run) -> str:
    errors = run.table["rmse"][run.table["model"] == "selfcoupled"]
    return (
        f"The self-coupled and gap-junction networks fired {_alike(run)}. As the spikes shrank, "
        f"the RMS error fell from {rounded(errors.max())} to {rounded(errors.min())}."
    )


publish(
    "experiment=equivalence",
    Published(
        "the self-coupled beside the gap-junction network",
        "identical results",
        _alike,
        "Fritz (2020), section 5",
    ),
)
