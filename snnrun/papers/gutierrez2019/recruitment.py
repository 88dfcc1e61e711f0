"""Recruitment: when each neuron joins in, and how much it fires, beside its gain."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from snnrun.figures.adaptive_coding import estimate_and_stimulus, history_cost
from snnrun.figures.adaptive_network import raster_by_gain
from snnrun.figures.cases import Published, finding, publish
from snnrun.figures.registry import Needs, figure, table
from snnrun.figures.style import VERMILION, panels
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ERROR_WINDOWS = 60
_NEEDS = Needs(arrays=("phi",))


@table("recruitment", _NEEDS)
def tabulate(run: Run) -> pd.DataFrame:
    """One row for each neuron. `first_spike` is in ms, and empty for a neuron that never fires."""
    arrays = run.arrays
    frame = pd.DataFrame(
        {"weight": np.linalg.norm(arrays["decoder"], axis=0), "gain": arrays["gain"]}
    )
    times = run.spikes.groupby("neuron")["time"]
    frame["n_spikes"] = times.size().reindex(frame.index, fill_value=0)
    frame["first_spike"] = times.min()
    return frame.reset_index(names="neuron")


@figure("recruitment", _NEEDS)
def recruitment(run: Run) -> Figure:
    """Neurons encode a long pulse. As the most excitable ones tire, others join in order of their
    gain (top). The estimate holds, while its error and the cost of past spikes slowly grow.
    """
    arrays = run.arrays
    drawn, (spikes, estimate, error, cost) = panels(
        4, size=(8.0, 8.0), sharex=True, height_ratios=(3, 3, 2, 2)
    )
    raster_by_gain(spikes, arrays)
    estimate_and_stimulus(estimate, arrays)
    edges = np.unique(np.linspace(0, len(arrays["t"]) - 1, _ERROR_WINDOWS + 1).astype(int))
    t, summed = arrays["t"][edges], arrays["squared_error"][edges]
    error.stairs(np.diff(summed) / np.diff(t), t, color=VERMILION, lw=1.2)
    error.set(
        title=f"Error, averaged over {t[1]:.3g} ms", ylabel=r"$\|\phi - \hat\phi\|^2$ (a.u.$^2$)"
    )
    history_cost(cost, run)
    return drawn


@finding("experiment=recruitment")
def words(run: Run) -> str:
    first = run.derived("recruitment")["first_spike"]
    return (
        f"Of {len(first)} neurons {first.count()} joined in, the first at {first.min():,.0f} ms "
        f"and the last at {first.max():,.0f} ms."
    )


publish(
    "experiment=recruitment",
    Published(
        "spikes of each neuron",
        "66, 114, 144, 157, 154, 134, 99, 53, 5, 0",
        lambda run: ", ".join(map(str, run.derived("recruitment")["n_spikes"])),
        "Gutierrez and Denève (2019), their program for Figure 4",
    ),
)
