"""Figure 1: the estimate, its error and the voltages under a rotating drive."""

from __future__ import annotations

from typing import TYPE_CHECKING

from snnrun.figures.cases import Published, publish
from snnrun.figures.registry import figure
from snnrun.figures.trajectory import TRACKING, over_time
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@figure("fig1", TRACKING)
def rotating_target(run: Run) -> Figure:
    """The network's estimate (colour) beside the target that it should follow (dashed), the error
    between them, and below them the neurons' voltages or their firing. Each voltage is the error in
    one direction. When it reaches the threshold, the neuron fires and moves the estimate back.
    """
    return over_time(run, closer=False)


publish(
    "experiment=fig1",
    Published(
        "largest recorded voltage",
        "at most the threshold, 0.5",
        lambda run: float(run.arrays["v"].max()),
        "Fritz (2020), Figure 1",
    ),
)
