"""Figure 5: as Figure 3, with smaller spikes."""

from snnrun.figures.registry import figure
from snnrun.papers.fritz2020.fig3 import SETTLING, settled_estimate

figure("fig5", SETTLING)(settled_estimate)
