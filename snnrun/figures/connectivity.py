"""The weights of a linear network, from the factors that its run kept."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from snnrun.figures.registry import Needs, figure
from snnrun.figures.style import BLUE, panels, time_unit
from snnrun.models.coding.weights import Factors
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_NEURONS = 200
# Weights whose sizes differ by more than this get logarithmic colours, over up to six decades.
_WIDE, _DECADES = 100, 6
_TITLES = {
    "W_fast": "Fast inhibition and resets",
    "W_slow": "Slow currents",
    "W_gap": "Gap junctions and leaks",
    "W_in": "Inputs",
}


@figure("connectivity", Needs(arrays=("decoder", "network_L")))
def connectivity(run: Run) -> Figure:
    """The network's weights, with a row for each neuron that receives them: red is positive, blue
    negative and white none. A spike lowers voltages at once by the fast weights, and drives them
    through the slow ones as it fades. Gap junctions pass on the voltages themselves. A
    self-coupled network also shows what it is made from: the directions U of its modes, their
    spikes to a unit of size S, how they drive each other, Λ, and how the inputs drive them, β.
    """
    factors, per_time = Factors.from_arrays(run.arrays), f"per {time_unit(run)}"
    N, modal = factors.D.shape[1], run.summary["model"] == "selfcoupled"
    shown = np.rint(np.linspace(0, N - 1, min(N, _MOST_NEURONS))).astype(int)
    drawn, rows = panels(1 + modal, 4, size=(11.6, 2.7 * (1 + modal)), squeeze=False)
    matrices = factors.matrices(shown)
    units = (
        "voltage per spike",
        f"voltage {per_time}",
        per_time,
        f"voltage {per_time}, per unit of $c$",
    )
    receiver = "to neuron" if len(shown) == N else f"to neuron ({len(shown)} shown)"
    for axes, (name, title), unit in zip(rows[0], _TITLES.items(), units, strict=True):
        values, inputs = matrices[name], name == "W_in"
        _matrix(axes, values, unit, (N, values.shape[1] if inputs else N))
        axes.set(title=rf"{title}, $W_\mathrm{{{name[2:]}}}$", ylabel=receiver)
        axes.set(xlabel="from input" if inputs else "from neuron")
    if modal:
        _modes(rows[1], factors, run.arrays["network_basis"], per_time)
    return drawn


def _modes(row: list[Axes], factors: Factors, U: np.ndarray, per_time: str) -> None:
    """Draw the terms of Fritz's eq. 2.8, with Λ as it acts on the voltages."""
    S = 1 / factors.D.diagonal()
    _matrix(row[0], U, "units of $x$")
    row[0].set(title="Basis, $U$", xlabel="mode", ylabel="state")
    row[1].plot(S, "o", color=BLUE, clip_on=False)
    row[1].set(title="Scales, $S$", xlabel="mode", ylabel="spikes per unit of the mode")
    row[1].set(xlim=(-0.5, len(S) - 0.5))
    row[1].locator_params(axis="x", integer=True, min_n_ticks=1)
    if S.max() > 10 * S.min():
        row[1].set(yscale="log")
    else:
        row[1].set(ylim=(0, 1.1 * S.max()))
    _matrix(row[2], S[:, None] * factors.A / S, per_time)
    row[2].set(title=r"Dynamics, $\Lambda$", xlabel="from mode", ylabel="to mode")
    _matrix(row[3], S[:, None] * factors.B, f"voltage {per_time}, per unit of $c$")
    row[3].set(title=r"Inputs, $\beta$", xlabel="from input", ylabel="to mode")


def _matrix(axes: Axes, values: np.ndarray, unit: str, shape: tuple[int, ...] = ()) -> None:
    """Draw a matrix, or an even sample of one of the given `shape`."""
    from matplotlib.colors import Normalize, SymLogNorm

    sizes, (height, width) = np.abs(values), shape or values.shape
    top = sizes.max() or 1.0
    typical = np.quantile(sizes[sizes > 1e-12 * top], 0.25) if sizes.any() else top
    norm, ticks = Normalize(-top, top), None
    if top > _WIDE * typical:
        highest = int(np.floor(np.log10(top)))
        lowest = max(int(np.floor(np.log10(typical))), highest - _DECADES)
        norm = SymLogNorm(10.0**lowest, vmin=-top, vmax=top)
        powers = 10.0 ** np.array([highest, (highest + lowest) // 2])
        ticks = [*-powers, 0, *powers[::-1]]
    extent = (-0.5, width - 0.5, height - 0.5, -0.5)
    image = axes.imshow(
        values, cmap="RdBu_r", norm=norm, aspect="auto", interpolation="nearest", extent=extent
    )
    if sizes.any():
        axes.figure.colorbar(image, ax=axes, label=unit, ticks=ticks).minorticks_off()
    else:
        axes.text(0.5, 0.5, "none", ha="center", va="center", transform=axes.transAxes)
    axes.locator_params(integer=True, min_n_ticks=1, nbins=4)
