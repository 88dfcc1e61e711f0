"""A network of 50 neurons estimates a mass on a spring, and steers it up a staircase."""

from __future__ import annotations

import numpy as np
import pandas as pd

from snnrun.analysis.windows import Arrays
from snnrun.figures.cases import Published, publish
from snnrun.figures.loops import beside_ideal
from snnrun.figures.registry import Needs, figure, table
from snnrun.papers.slijkhuis2023._cases import SOURCE, by_point, first
from snnrun.runs.reader import Run

_NEEDS = Needs(kept=("reference",))


@table("lqg", _NEEDS)
def tabulate(run: Run) -> pd.DataFrame:
    """The mean distance from the reference under the network and under the ideal controller, and
    the mean distance between those two plants' first states.
    """
    return by_point(run, ("tracking_error", "tracking_error_ideal", "n_spikes"), _distance)


def _distance(arrays: Arrays) -> dict[str, float]:
    return {"distance": float(np.nanmean(np.abs(arrays["x"] - arrays["x_ideal"])[:, 0]))}


figure("lqg", _NEEDS)(beside_ideal)
publish(
    "experiment=lqg",
    Published(
        "mean distance from the reference", "1.048 ± 0.009", first("lqg", "tracking_error"), SOURCE
    ),
    Published(
        "the ideal controller's", "1.034 ± 0.009", first("lqg", "tracking_error_ideal"), SOURCE
    ),
)
