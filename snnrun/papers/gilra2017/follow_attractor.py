"""FOLLOW stays on Lorenz's attractor without feedback. The settings depart from the paper's."""

from typing import Any

import numpy as np
import pandas as pd

from snnrun.errors import Unsuited
from snnrun.figures.cases import finding
from snnrun.figures.registry import Needs, table
from snnrun.figures.words import percent, rounded
from snnrun.runs.points import finished
from snnrun.runs.reader import Run

LONGEST_STAY = 20.0
SPREAD_ERROR = 0.15
CHANGES_FACTOR = 1.5


def wing_changes(t: np.ndarray, x: np.ndarray, margin: float) -> np.ndarray:
    """Return the times at which `x` arrives beyond ±`margin` from the other side."""
    away = np.flatnonzero(np.abs(x) > margin)
    return t[away[1:][np.diff(np.sign(x[away])) != 0]]


def verdict(t: np.ndarray, target: np.ndarray, prediction: np.ndarray) -> dict[str, Any]:
    """Say whether a prediction holds the attractor. Both paths are of shape (len(t), 3).

    A path that a focus catches stays too long on one wing, one that shrinks or swells has the
    wrong spread, and one that settles on a figure of eight changes wing too often.
    """
    spread = target.std(axis=0)
    ours, theirs = (wing_changes(t, x[:, 0], spread[0] / 2) for x in (prediction, target))
    if not len(theirs):
        raise Unsuited("it needs a test in which the target changes wing")
    stay, stay_target = (np.diff([t[0], *times, t[-1]]).max() for times in (ours, theirs))
    error = np.abs(prediction.std(axis=0) / spread - 1).max()
    often = 1 / CHANGES_FACTOR <= len(ours) / len(theirs) <= CHANGES_FACTOR
    return {
        "holds": bool(stay < LONGEST_STAY and error < SPREAD_ERROR and often),
        "longest_stay": stay,
        "longest_stay_target": stay_target,
        "wing_changes": len(ours),
        "wing_changes_target": len(theirs),
        "spread_error": error,
    }


@table("follow_attractor", Needs(kept=("test_x",)))
def tabulate(run: Run) -> pd.DataFrame:
    """The network holds the attractor if, in the test, it never stays on one wing for 20 s, changes
    wing as often as the target to within a factor of 1.5, and has each state's standard deviation
    to within 15%.
    """
    rows = []
    for number in finished(run):
        point, arrays = run.points[number], run.point(number)
        if point.config["system"].get("kind") != "lorenz":
            raise Unsuited("it needs system=lorenz")
        paths = (arrays[name] for name in ("test_t", "test_x", "test_x_hat"))
        rows.append(point.labels | verdict(*paths))
    return pd.DataFrame(rows)


@finding("experiment=follow_attractor")
def words(run: Run) -> str:
    row = run.derived("follow_attractor").iloc[0]
    return (
        f"With settings that depart from the paper's, the network "
        f"{'held' if row['holds'] else 'did not hold'} Lorenz's attractor. It changed wing "
        f"{row['wing_changes']} times, and the target {row['wing_changes_target']}. It stayed on "
        f"one for at most {rounded(row['longest_stay'], 2)} s, and the spread of its states was "
        f"within {percent(row['spread_error'])} of the target's."
    )
