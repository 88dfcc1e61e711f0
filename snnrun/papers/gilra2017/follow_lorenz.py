"""FOLLOW learns Lorenz's system, and is judged by its tent map."""

from __future__ import annotations

from typing import TYPE_CHECKING

from snnrun.figures.learners import TESTED, draw_tent_map
from snnrun.figures.registry import figure
from snnrun.figures.style import legend_beside, panels
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@figure("tent_map", TESTED)
def tent_map(run: Run) -> Figure:
    """Each maximum of the last state against the one before it. Two chaotic paths soon part, but a
    network that has learned Lorenz's system puts its points on the target's tent-shaped curve.
    """
    drawn, axes = panels(size=(5.6, 4.0))
    draw_tent_map(axes, run)
    legend_beside(axes)
    return drawn
