"""Figure 4: the error against the strength of the drive, and against the rate."""

from snnrun.figures.cases import publish
from snnrun.figures.closed_forms import rmse_by_rate
from snnrun.figures.registry import figure
from snnrun.papers.fritz2020._closed_forms import settled_error

figure("fig4")(rmse_by_rate)


publish("experiment=fig4", settled_error(1000, 1, "3.8"))
