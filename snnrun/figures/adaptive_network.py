"""The neurons of the adaptive autoencoder: their connections, their gains and their activity."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from snnrun.errors import Unsuited
from snnrun.figures.registry import Needs, figure
from snnrun.figures.style import BLUE, VERMILION, legend_beside, panels, time_label
from snnrun.figures.trajectory import raster
from snnrun.models.coding.adaptive import options_of
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

ADAPTIVE = Needs(arrays=("phi", "gain"))
_MOST_NEURONS = 256
_MOST_TIMES = 1000
_BY_GAIN = "neuron, by falling gain"


def by_gain(gain: np.ndarray) -> np.ndarray:
    """Return the neurons from the highest gain down. Equal ones stay in their own order."""
    return np.argsort(-np.round(np.log(np.maximum(gain, 1e-300)), 9), kind="stable")


def raster_by_gain(axes: Axes, arrays: dict[str, np.ndarray]) -> None:
    """Draw all spikes, with the neurons of the highest gain at the bottom."""
    ranks = np.argsort(by_gain(arrays["gain"]))
    raster(axes, arrays["spike_times"], ranks[arrays["spike_neurons"]], len(ranks))
    axes.set(ylabel=_BY_GAIN)


def heat_map(
    axes: Axes, values: np.ndarray, label: str, *, signed: bool, top: float = 0.0, **options: Any
) -> None:
    """Draw a matrix with a colour bar that ends at `top`, or else at its largest magnitude.

    The colours of unsigned values follow their square root, so that small ones show.
    """
    from matplotlib.colors import Normalize, PowerNorm

    top = top or np.abs(values).max() or 1.0
    image = axes.imshow(
        values,
        cmap="RdBu_r" if signed else "bone_r",
        norm=Normalize(-top, top) if signed else PowerNorm(0.5, 0, top),
        interpolation="nearest",
        interpolation_stage="data",
        **options,
    )
    axes.figure.colorbar(image, cax=axes.inset_axes((1.03, 0, 0.025, 1)), label=label)
    axes.locator_params(axis="y", integer=True, min_n_ticks=1)


@figure("adaptive_connectivity", ADAPTIVE)
def connectivity(run: Run) -> Figure:
    """How the neurons are connected. On the left, red marks pairs that stand for similar stimuli
    and so inhibit each other, and blue marks opposite ones. On the right is each neuron's gain,
    which says how readily it fires.
    """
    arrays, mu = run.arrays, options_of(run.config).mu
    N = len(arrays["gain"])
    shown = _thinned(by_gain(arrays["gain"]), _MOST_NEURONS)
    W = arrays["decoder"][:, shown]
    drawn, (left, right) = panels(1, 2, size=(9.6, 3.7), gridspec_kw={"wspace": 0.08})
    Omega, G = W.T @ W + mu * np.eye(len(shown)), np.diag(arrays["gain"][shown])
    extent = (-0.5, N - 0.5, N - 0.5, -0.5)
    heat_map(left, Omega, r"$\Omega_{ij}$ (a.u.$^2$)", signed=True, extent=extent)
    heat_map(right, G, "$g_i$ (a.u.$^{-2}$)", signed=False, extent=extent)
    note = _sample_note(len(shown), N)
    left.set(title=rf"Recurrent weights $\Omega = W^\top W + \mu I${note}")
    right.set(title=f"Gain matrix{note}")
    for axes in (left, right):
        axes.set(xlabel=_BY_GAIN, ylabel=_BY_GAIN)
        axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    return drawn


@figure("adaptive_activity", ADAPTIVE)
def activity(run: Run) -> Figure:
    """Each neuron over time, with the most excitable at the bottom: its input, voltage, spikes,
    recent rate, and the slowly fading history of its spikes. That history is what tires a neuron,
    so that less excitable ones take over.
    """
    arrays, options = run.arrays, options_of(run.config)
    t, gain, recorded = arrays["t"], arrays["gain"], arrays["v_neurons"]
    if not recorded.size:
        raise Unsuited("sim.neurons=0 records no neuron")
    rows = _thinned(np.arange(len(t)), _MOST_TIMES)
    columns = _thinned(by_gain(gain[recorded]), _MOST_NEURONS)
    shown, cells = recorded[columns], np.ix_(rows, columns)
    stimulus = arrays["phi"][rows] + options.derivative * options.tau * arrays["phi_dot"][rows]
    drive = gain[shown] * (stimulus @ arrays["decoder"][:, shown])
    received = r"(\phi + \tau\dot\phi)" if options.derivative else r"\phi"

    drawn, grid = panels(5, size=(8.0, 10.5), sharex=True)
    maps = (
        (grid[0], drive, "Feed-forward drive", rf"$g_i w_i^\top{received}$", True),
        (grid[1], arrays["v"][cells], "Voltage", "$V_i$", True),
        (grid[3], arrays["r"][cells], "Rate", "$r_i$", False),
        (grid[4], arrays["f"][cells], "History", "$f_i$", False),
    )
    extent = (t[0], t[-1], -0.5, len(gain) - 0.5)
    for axes, values, title, symbol, signed in maps:
        label = f"{symbol}\n({'dimensionless' if signed else 'spikes'})"
        heat_map(axes, values.T, label, signed=signed, extent=extent, origin="lower", aspect="auto")
        axes.set(title=title + _sample_note(len(shown), len(gain)), ylabel=_BY_GAIN)
    raster_by_gain(grid[2], arrays)
    grid[-1].set(xlabel=time_label(run), xlim=(t[0], t[-1]))
    return drawn


@figure("adaptive_gain", ADAPTIVE)
def gain_by_weight(run: Run) -> Figure:
    """A neuron's gain, or readiness to fire, against the size of what its spike adds to the
    estimate. Neurons with small weights are the most excitable, so they answer first. Lines are the
    formulas, and points this run's neurons.
    """
    arrays, mu = run.arrays, options_of(run.config).mu
    lengths = np.linalg.norm(arrays["decoder"], axis=0)
    _, distinct = np.unique(np.round(lengths / lengths.max(), 3), return_index=True)
    distinct = distinct[lengths[distinct] > 0]
    weights, gains = lengths[distinct], arrays["gain"][distinct]
    # Wide enough to show the feed-forward gain's peak, at √μ.
    landmarks = [weights[0], weights[-1], np.sqrt(mu) or weights[0]]
    fine = np.geomspace(min(landmarks) / 5, max(landmarks) * 2, 400)
    drawn, axes = panels(size=(7.6, 3.8))
    for power, colour, marker, name, formula in (
        (0, BLUE, "o", "gain", r"$g = 2/(\|w\|^2 + \mu)$"),
        (1, VERMILION, "s", "feed-forward gain", r"$g\,\|w\|$"),
    ):
        axes.plot(fine, 2 * fine**power / (fine**2 + mu), color=colour, label=f"{name} {formula}")
        axes.plot(weights, gains * weights**power, marker, color=colour, label="the run's neurons")
    axes.set(
        title=rf"Gain against decoding weight ($\mu$ = {mu:g})",
        xlabel=r"decoding weight $\|w\|$ (a.u.)",
        ylabel=r"$g$ (a.u.$^{-2}$) and $g\,\|w\|$ (a.u.$^{-1}$)",
        xscale="log",
        yscale="log",
    )
    legend_beside(axes)
    return drawn


def _thinned(items: np.ndarray, most: int) -> np.ndarray:
    return items[np.linspace(0, len(items) - 1, min(len(items), most)).round().astype(int)]


def _sample_note(shown: int, N: int) -> str:
    return f" ({shown} of {N:,} neurons)" if shown < N else ""
