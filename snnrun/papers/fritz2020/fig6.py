"""Figure 6: the error against the decoder's scale, and against the rate."""

from snnrun.figures.closed_forms import rmse_by_rate
from snnrun.figures.registry import figure

figure("fig6")(rmse_by_rate)
