"""Figure 6: the error against the decoder's scale, and against the rate."""

from snnrun.figures.cases import publish
from snnrun.figures.closed_forms import rmse_by_rate
from snnrun.figures.registry import figure
from snnrun.papers.fritz2020._closed_forms import settled_error

figure("fig6")(rmse_by_rate)


publish("experiment=fig6", settled_error(1, 1000, "4.5"))
