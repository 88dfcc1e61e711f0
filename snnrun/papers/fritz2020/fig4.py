"""Figure 4: the error against the strength of the drive, and against the rate."""

from snnrun.figures.closed_forms import rmse_by_rate
from snnrun.figures.registry import figure

figure("fig4")(rmse_by_rate)
