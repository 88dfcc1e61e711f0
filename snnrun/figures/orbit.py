"""A nonlinear target and its estimate in the space of their states."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from snnrun.errors import Unsuited
from snnrun.figures.registry import figure
from snnrun.figures.style import BLACK, BLUE, panels, state_label
from snnrun.figures.trajectory import TRACKING
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@figure("orbit", TRACKING)
def orbit(run: Run) -> Figure:
    """The paths of the target and of the network's estimate, with time left out. A network that
    has the dynamics right traces the same shape, even after it has fallen out of step.
    """
    if run.arrays["x"].shape[1] < 2:
        raise Unsuited("it needs two states")
    drawn, both = panels(1, 2, (8.4, 3.9), sharex=True, sharey=True)
    draw_orbits(both, run)
    return drawn


def draw_orbits(both: Any, run: Run) -> None:
    """Draw the last state against the first: the target on one axes, the estimate on another."""
    views = (("x", BLACK, "Target"), ("x_hat", BLUE, "Estimate"))
    for axes, (name, colour, title) in zip(both, views, strict=True):
        x = run.arrays[name]
        axes.plot(x[:, 0], x[:, -1], color=colour, lw=0.4, rasterized=True)
        axes.set(title=title, xlabel=state_label(run, 0), ylabel=state_label(run, x.shape[1] - 1))
