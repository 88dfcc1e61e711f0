"""Tuning curves of neurons with high and with low gain, before and after adaptation."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from snnrun.figures.cases import finding
from snnrun.figures.registry import Needs, figure, table
from snnrun.figures.style import BLUE, GREY, VERMILION, legend_beside, panels
from snnrun.papers.gutierrez2019._gratings import DEGREES, orientation, showings, wrapped
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The preferred orientations of the neurons to follow, in degrees from the adaptor.
_PREFERENCES = np.arange(-72, 91, 18)
_NEEDS = Needs(kept=("phi",))


@table("tuning", _NEEDS)
def tabulate(run: Run) -> pd.DataFrame:
    """One row for each chosen neuron and test, with rates in Hz and degrees from the adaptor."""
    rows = []
    for showing in showings(run):
        preferred = wrapped(orientation(showing.decoder) - showing.adaptor)
        rows += [
            {
                "gain": gain,
                "neuron": neuron,
                "preferred": round(preferred[neuron], 9),
                "test": round(float(wrapped(showing.test - showing.adaptor)), 9),
                "state": "rate_after" if showing.adaptor_contrast else "rate_before",
                "rate": showing.rates[neuron],
            }
            for gain, group in _gain_groups(showing.decoder).items()
            for neuron in _nearest(group, preferred)
        ]
    curves = pd.DataFrame(rows).pivot_table(
        index=["gain", "preferred", "neuron", "test"], columns="state", values="rate"
    )
    return curves.reindex(columns=["rate_before", "rate_after"]).reset_index()


def _gain_groups(W: np.ndarray) -> dict[str, np.ndarray]:
    """Split the neurons midway between the shortest and the longest decoding weight."""
    lengths = np.linalg.norm(W, axis=0)
    low = lengths > (lengths.min() + lengths.max()) / 2 * (1 + 1e-9)
    groups = {"high": np.flatnonzero(~low), "low": np.flatnonzero(low)}
    return {gain: group for gain, group in groups.items() if group.size}


def _nearest(group: np.ndarray, preferred: np.ndarray) -> np.ndarray:
    distances = np.abs(wrapped(preferred[group] - _PREFERENCES[:, None]))
    return np.unique(group[distances.argmin(axis=1)])


@figure("tuning", _NEEDS)
def tuning(run: Run) -> Figure:
    """Each curve is one neuron's rate against the orientation of a test grating, before and after a
    long look at an adaptor at 0°. Excitable neurons that prefer the adaptor tire, and less
    excitable ones beside it fire more to make up for them.
    """
    groups = run.derived("tuning").groupby("gain")
    drawn, grid = panels(len(groups), size=(8.4, 2.9 * len(groups)), sharex=True, squeeze=False)
    for axes, (gain, rows) in zip(grid[:, 0], groups, strict=True):
        for number, (_, curve) in enumerate(rows.groupby("neuron")):
            for state, colour, line in (("before", BLUE, ".--"), ("after", VERMILION, ".-")):
                label = None if number else f"{state} adaptation"
                look: Any = {"color": colour, "lw": 0.9, "ms": 3.5, "label": label}
                axes.plot(curve["test"], curve[f"rate_{state}"], line, **look)
        axes.axvline(0, color=GREY, lw=0.8, ls=":", label="adaptor")
        axes.set(title=f"Neurons of {gain} gain", ylabel="rate (Hz)", xticks=DEGREES)
    legend_beside(grid[0, 0])
    grid[-1, 0].set(xlabel="test orientation from the adaptor's (degrees)", xlim=(-90, 90))
    return drawn


@finding("experiment=tuning")
def words(run: Run) -> str:
    peaks = run.derived("tuning").groupby(["gain", "preferred"]).max()

    def change(gain: str, preferred: float) -> str:
        before, after = (peaks[f"rate_{state}"][gain, preferred] for state in ("before", "after"))
        return f"from {before:.0f} to {after:.0f} Hz"

    return (
        f"Adaptation took the peak rate of the high-gain neuron that prefers the adaptor "
        f"{change('high', 0)}, and that of a low-gain neuron 18° from it {change('low', 18)}."
    )
