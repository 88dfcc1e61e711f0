"""A network that learns to be balanced."""

from snnrun.figures.wordings import Row, duration, network, wording
from snnrun.figures.words import percent, rounded
from snnrun.runs.reader import Run


@wording(
    "decoding_error",
    "decoding_error_untrained",
    "rate_per_neuron",
    "weight_distance",
    called="the decoding error",
)
def balancing(run: Run, row: Row) -> str:
    return (
        f"{network(run)} learned for {duration(run)}. Its decoding error went from "
        f"{percent(row['decoding_error_untrained'])} of the target's variance to "
        f"{percent(row['decoding_error'])}, at {rounded(row['rate_per_neuron'])} Hz for each "
        f"neuron. Its recurrent weights ended {rounded(row['weight_distance'], 2)} away from a "
        "spike-coding network's, on a scale of 0 to 1."
    )
