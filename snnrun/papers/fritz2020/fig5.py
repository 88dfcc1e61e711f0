"""Figure 5: as Figure 3, with smaller spikes."""

from snnrun.figures.cases import publish
from snnrun.figures.registry import figure
from snnrun.papers.fritz2020._closed_forms import settled_error, settled_rate
from snnrun.papers.fritz2020.fig3 import SETTLING, settled_estimate

figure("fig5", SETTLING)(settled_estimate)


publish("experiment=fig5", settled_rate(1, 3, "4.2"), settled_error(1, 3, "4.5"))
