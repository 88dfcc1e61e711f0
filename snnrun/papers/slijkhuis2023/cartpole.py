"""A network of 100 neurons balances a pole, from the cart's position alone."""

from __future__ import annotations

import numpy as np
import pandas as pd

from snnrun.analysis.windows import Arrays
from snnrun.errors import Unsuited
from snnrun.figures.cases import Published, publish
from snnrun.figures.loops import beside_ideal
from snnrun.figures.registry import Needs, figure, table
from snnrun.papers.slijkhuis2023._cases import SOURCE, by_point, first
from snnrun.runs.reader import Run

_NEEDS = Needs(kept=("reference",))
_ANGLE = 2


@table("cartpole", _NEEDS)
def tabulate(run: Run) -> pd.DataFrame:
    """The pole's largest tilt in degrees, whether it fell past the horizontal, and the cart's mean
    distance from the reference under the network and under the ideal controller.
    """
    return by_point(run, ("tracking_error", "tracking_error_ideal", "n_spikes"), _tilt)


def _tilt(arrays: Arrays) -> dict[str, float]:
    if arrays["x"].shape[1] <= _ANGLE:
        raise Unsuited("it needs system=cartpole")
    tilt = float(np.degrees(np.nanmax(np.abs(arrays["x"][:, _ANGLE]))))
    return {"largest_tilt": tilt, "fell": tilt > 90 or bool(np.isnan(arrays["x"][-1, _ANGLE]))}


figure("cartpole", _NEEDS)(beside_ideal)
publish(
    "experiment=cartpole",
    Published(
        "mean distance from the reference",
        "0.44 to 0.47",
        first("cartpole", "tracking_error"),
        SOURCE,
    ),
    Published("the ideal controller's", 0.415, first("cartpole", "tracking_error_ideal"), SOURCE),
)
