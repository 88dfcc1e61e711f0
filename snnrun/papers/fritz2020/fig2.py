"""Figure 2: the firing rate under constant drive."""

from __future__ import annotations

from typing import TYPE_CHECKING

from snnrun.errors import Unsuited
from snnrun.figures.cases import publish
from snnrun.figures.closed_forms import AXES, firing, has_closed_form, log_frame, theory_curve
from snnrun.figures.registry import figure
from snnrun.figures.style import BLACK, BLUE, panels, rate_unit
from snnrun.papers.fritz2020._closed_forms import settled_rate
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@figure("fig2")
def rate_by_drive(run: Run) -> Figure:
    """The firing rate under a constant drive: simulations as points, and Fritz's eq. 3.2 as a line.
    Nothing fires until the target is half a spike in size, and well above that the rate is
    proportional to the drive.
    """
    if not has_closed_form(run):
        raise Unsuited("it needs a sweep over drive.k or decoder.scale")
    drawn, axes = panels(size=(6.0, 4.2))
    table, key = firing(run, "rate"), run.axes[0]
    if curve := theory_curve(run):
        axes.plot(curve[0], curve[1], color=BLACK, label="theory, eq. 3.2")
    axes.plot(table[key], table["rate"], "o", color=BLUE, label="simulation")
    log_frame(axes, AXES[key], rf"rate $\phi$ ({rate_unit(run)})")
    axes.set(title="Firing rate under constant drive")
    axes.set_ylim(bottom=table["rate"].min() / 2)
    return drawn


publish("experiment=fig2", settled_rate(10_000, 1, "3.2"))
