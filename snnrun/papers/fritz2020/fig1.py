"""Figure 1: the estimate, its error and the voltages under a rotating drive."""

from snnrun.figures.registry import figure
from snnrun.figures.trajectory import TRACKING, trajectory

figure("fig1", TRACKING)(trajectory)
