"""Song, Miller and Abbott (2000): competition through STDP, and the parts of its rule."""

from snnrun.figures.cases import Published, publish, reported
from snnrun.figures.words import percent

# The paper shows a histogram, so the numbers are those of another simulator on its experiment.
_SOURCE = "Brian2 2.9 on the experiment of Song, Miller and Abbott (2000), three seeds"

publish(
    "model=stdp",
    Published(
        "weights that end below 0.1",
        "23 to 24%",
        lambda run: percent(run.summary["share_low"], 3),
        _SOURCE,
    ),
    Published(
        "weights that end above 0.9",
        "18 to 19%",
        lambda run: percent(run.summary["share_high"], 3),
        _SOURCE,
    ),
    Published("mean final weight", "0.47 to 0.48", reported("weight_mean"), _SOURCE),
    Published("rate in the last 20 s (Hz)", "20 to 23", reported("rate_late"), _SOURCE),
)
