"""Figure 2: the firing rate under constant drive."""

from __future__ import annotations

from typing import TYPE_CHECKING

from snnrun.errors import Unsuited
from snnrun.figures.closed_forms import AXES, firing, has_closed_form, log_frame, theory_curve
from snnrun.figures.registry import figure
from snnrun.figures.style import BLACK, BLUE, panels, rate_unit
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@figure("fig2")
def rate_by_drive(run: Run) -> Figure:
    """The firing rate against the drive, beside eq. 3.2."""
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
