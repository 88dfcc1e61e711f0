"""The read-out's gain and error when synapses fail, beside the closed forms for one neuron."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from snnrun import theory
from snnrun.analysis.windows import nearest_samples, window_rmse
from snnrun.config import tree
from snnrun.figures.cases import finding
from snnrun.figures.markers import RMSE, SPIKES, band_legend, log_height, means, shared_legend
from snnrun.figures.registry import Needs, figure, table
from snnrun.figures.style import BLACK, panels
from snnrun.figures.words import percent
from snnrun.runs.points import finished, seed_means
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The share of the run that is left out, so that the start is forgotten.
_SETTLING = 0.2
_NEEDS = Needs(kept=("squared_error",), columns=("network", "model.compensate", "model.p_transmit"))


@dataclass(frozen=True)
class LoneNeuron:
    """One neuron that holds the target `k` with spikes of `size` Δ, where A = −I.

    Its own reset never fails, so it fires at the rate φ of Fritz's eq. 3.2 whatever p is. The
    read-out gets that regular train, thinned.
    """

    k: float
    size: float

    def gain(self, p: ArrayLike, compensate: ArrayLike) -> np.ndarray:
        """Return the mean read-out, pφΔ or with compensation φΔ, over the target."""
        return np.where(compensate, 1.0, p) * theory.rate(self.k / self.size) * self.size / self.k

    def rmse(self, p: ArrayLike, compensate: ArrayLike) -> np.ndarray:
        """Return the RMSE, from the bias, the sawtooth and the shot noise of the thinning."""
        k, p = self.k, np.asarray(p, float)
        mean = k * self.gain(1.0, False)
        weight = 1 / np.where(compensate, p, 1.0)
        sawtooth = theory.rmse(k, 1 / self.size) ** 2 - (k - mean) ** 2
        thinning = weight**2 * p * (1 - p) * mean * self.size / 2
        return np.sqrt((k - weight * p * mean) ** 2 + (weight * p) ** 2 * sawtooth + thinning)


def lone_neuron(run: Run) -> LoneNeuron | None:
    """Return the theory that suits a sweep, if the closed forms hold at one of its points."""
    for number, row in finished(run).items():
        if row["rate_theory"]:
            arrays = run.point(number)
            if len(arrays["spike_neurons"]):
                size = float(np.linalg.norm(arrays["decoder"][:, arrays["spike_neurons"][-1]]))
                tau = tree.get(run.points[number].config, "system.tau_s") or 1.0
                return LoneNeuron(
                    size * float(theory.drive_for_rate(row["rate_theory"] * tau)), size
                )
    return None


@table("spike_drop", _NEEDS)
def tabulate(run: Run) -> pd.DataFrame:
    """One row for each network, compensation and p. The gain is the regression of x̂ on x."""
    rows = []
    for number, row in finished(run).items():
        arrays = run.point(number)
        t = arrays["t"]
        edges = nearest_samples(t, [_SETTLING * t[-1], t[-1]])
        x, x_hat = (arrays[name][edges[0] + 1 :] for name in ("x", "x_hat"))
        rows.append(
            row
            | {
                "compensate": row["model.compensate"],
                "p": row["model.p_transmit"],
                "gain": np.vdot(x, x_hat) / power if (power := np.vdot(x, x)) else None,
                "rmse": window_rmse(arrays, edges)[0],
            }
        )
    frame = seed_means(rows, ["network", "compensate", "p"], ["gain", "rmse"])
    lone = lone_neuron(run)
    for name in ("gain", "rmse"):
        expected = getattr(lone, name)(frame["p"], frame["compensate"]) if lone else np.nan
        frame.insert(list(frame).index(f"{name}_mean") + 1, f"{name}_theory", expected)
    return frame


@figure("spike_drop", _NEEDS)
def spike_drop(run: Run) -> Figure:
    """Each spike reaches its targets only with the probability p. The read-out then shrinks (top
    left). Scaling up the spikes that do arrive (right) restores its size, but sets opposite neurons
    answering each other. The lines are theory for one neuron.
    """
    frame, lone = run.derived("spike_drop"), lone_neuron(run)
    drawn, grid = panels(3, 2, (8.0, 7.2), sharex=True, sharey="row")
    titles = ("Without compensation", "Delivered spikes scaled by $1/p$")
    p = np.linspace(max(frame["p"].min(), 0.01), frame["p"].max(), 200)
    for compensate, (gain, error, spikes) in enumerate(grid.T):
        for network, rows in frame[frame["compensate"] == compensate].groupby(
            "network", sort=False
        ):
            note = ", ring" if network == "gapjunction" else ""
            for axes, metric in ((gain, "gain"), (error, "rmse"), (spikes, "n_spikes")):
                means(axes, rows["p"], rows, metric, network, note)
        for axes, curve in ((gain, lone.gain), (error, lone.rmse)) if lone else ():
            axes.plot(p, curve(p, compensate), color=BLACK, lw=0.9, label="theory, one neuron")
        gain.set(title=titles[compensate])
        spikes.set(xlabel="probability of transmission $p$")
    grid[0, 0].set(ylabel=r"read-out gain, $\hat x$ over $x$")
    log_height(grid[1, 0], RMSE)
    log_height(grid[2, 0], SPIKES)
    band_legend(grid[0, 1])
    shared_legend(drawn, 3)
    return drawn


@finding("experiment=spike_drop")
def words(run: Run) -> str:
    frame = run.derived("spike_drop")
    half = frame[(frame["p"] == 0.5) & ~frame["compensate"]].set_index("network")
    gains = half["gain_mean"].map(percent)
    return (
        f"With half of the spikes dropped, the self-coupled network's read-out fell to "
        f"{gains['selfcoupled']} of the target, where theory gives "
        f"{percent(half['gain_theory']['selfcoupled'])}. A ring with gap junctions, whose neurons "
        f"stand in for each other, kept {gains['gapjunction']}."
    )
