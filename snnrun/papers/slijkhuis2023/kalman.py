"""A network of 20 neurons is the Kalman filter of a mass on a spring."""

from __future__ import annotations

import numpy as np
import pandas as pd

from snnrun.analysis.windows import Arrays
from snnrun.figures.cases import Published, finding, publish
from snnrun.figures.loops import IN_A_LOOP, beside_ideal
from snnrun.figures.registry import figure, table
from snnrun.figures.words import rounded
from snnrun.papers.slijkhuis2023._cases import SOURCE, by_point, first
from snnrun.runs.reader import Run

# The share of the run in which the estimate finds the plant, and which is left out.
_SETTLING = 0.2


@table("kalman", IN_A_LOOP)
def tabulate(run: Run) -> pd.DataFrame:
    """The RMS error of the first state after the first fifth of the run: the network's, the ideal
    filter's, and the distance between the two.
    """
    return by_point(run, ("n_spikes",), _errors)


def _errors(arrays: Arrays) -> dict[str, float]:
    late = arrays["t"] > _SETTLING * arrays["t"][-1]
    x, ours, ideal = (arrays[name][late, 0] for name in ("x", "x_hat", "x_ideal"))
    errors = {"rmse_network": x - ours, "rmse_ideal": x - ideal, "distance": ours - ideal}
    return {name: float(np.sqrt(np.mean(error**2))) for name, error in errors.items()}


@finding("experiment=kalman")
def words(run: Run) -> str:
    row = run.derived("kalman").iloc[0]
    return (
        f"Once the estimate had found the mass, its position was off by "
        f"{rounded(row['rmse_network'])}, and the ideal filter's by {rounded(row['rmse_ideal'])}. "
        "Over the whole run, both are mostly the start's."
    )


figure("kalman", IN_A_LOOP)(beside_ideal)
publish(
    "experiment=kalman",
    Published(
        "position's RMSE after 10 s", "0.0378 ± 0.0021", first("kalman", "rmse_network"), SOURCE
    ),
    Published("the ideal filter's", "0.0237 ± 0.0019", first("kalman", "rmse_ideal"), SOURCE),
)
