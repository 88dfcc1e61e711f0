"""Brendel, Bourdoukan, Vertechi, Machens and Denève (2020): learning to be balanced."""

from snnrun.figures.cases import Published, publish, reported

_VALUES = {
    "decoding_error_untrained": ("decoding error before training", 0.112),
    "decoding_error": ("decoding error", 0.005),
    "rate_per_neuron": ("rate of a neuron (Hz)", 14.8),
    "voltage_variance": ("variance of a voltage", 0.098),
    "weight_distance": ("distance from the ideal weights", 0.0003),
    "input_weight": ("mean length of a column of F", 0.916),
    "reset": ("mean of Ω's diagonal", -0.744),
}
_SOURCE = "one run of the program of Brendel and others (2020)"

publish(
    "model=balance",
    *(Published(name, value, reported(key), _SOURCE) for key, (name, value) in _VALUES.items()),
)
