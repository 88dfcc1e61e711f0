"""Rullán Buxó and Pillow (2020): soft thresholds, which survive a delay."""

from snnrun.figures.cases import Published, publish, reported

SOURCE = "the program of Rullán Buxó and Pillow (2020), the median over seeds"

publish(
    "model=softthreshold",
    Published("R²", 0.822, reported("r2"), SOURCE),
    Published("spikes", 202, reported("n_spikes"), SOURCE),
)
