"""Koren, Blanco Malerba, Schwalger and Panzeri (2025): efficient coding under Dale's law."""

from snnrun.figures.cases import Published, publish, reported

_VALUES = {
    "rmse_e": ("RMS error of the E cells", 3.5),
    "rmse_i": ("RMS error of the I cells", 2.4),
    "cost_e": ("cost of the E cells", 4.4),
    "cost_i": ("cost of the I cells", 2.8),
    "rate_e": ("rate of an E cell (Hz)", 8.3),
    "rate_i": ("rate of an I cell (Hz)", 13.0),
    "cv_e": ("CV of an E cell", 0.97),
    "cv_i": ("CV of an I cell", 0.95),
}
_SOURCE = "Koren and others (2025), the mean of many trials"

publish(
    "model=ei",
    *(Published(name, value, reported(key), _SOURCE) for key, (name, value) in _VALUES.items()),
)
