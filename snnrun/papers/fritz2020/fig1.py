"""Figure 1: the estimate, its error and the voltages under a rotating drive."""

from snnrun.figures.cases import Published, publish
from snnrun.figures.registry import figure
from snnrun.figures.trajectory import TRACKING, trajectory

figure("fig1", TRACKING)(trajectory)


publish(
    "experiment=fig1",
    Published(
        "largest recorded voltage",
        "at most the threshold, 0.5",
        lambda run: float(run.arrays["v"].max()),
        "Fritz (2020), Figure 1",
    ),
)
