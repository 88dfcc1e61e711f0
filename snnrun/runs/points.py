"""Pick out and average the finished points of a sweep, for its tables and figures."""

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any

from snnrun.analysis.seeds import over_seeds
from snnrun.config import tree
from snnrun.errors import Unsuited
from snnrun.runs.outcomes import OK
from snnrun.runs.reader import Run, as_frame

if TYPE_CHECKING:
    import pandas as pd


def finished(run: Run) -> dict[int, dict[str, Any]]:
    """Return the rows of the points that ran, by the number that `Run.point` takes."""
    return {number: row for number, row in enumerate(run.rows) if row["status"] == OK}


def with_model_keys(run: Run, names: Collection[str]) -> list[dict[str, Any]]:
    """Return the rows that ran, each with these keys of its ``model``, or 0 where it has none."""
    return [
        row | {name: float(run.points[number].config["model"].get(name) or 0) for name in names}
        for number, row in finished(run).items()
    ]


def by_model(run: Run, axis: str, *needed: str) -> dict[Any, dict[str, int]]:
    """Return, for each value of `axis`, the row number of each model that ran there.

    The `needed` models must be among them.
    """
    groups: dict[Any, dict[str, int]] = {}
    for number, row in finished(run).items():
        groups.setdefault(row[axis], {}).setdefault(row["model"], number)
    if any(model not in models for model in needed for models in groups.values()):
        raise Unsuited(f"it needs {' and '.join(needed)} at each value of {axis}")
    return groups


def seed_means(
    rows: Sequence[dict[str, Any]], axes: Sequence[str], metrics: Sequence[str]
) -> "pd.DataFrame":
    """Return the mean and the interval of each metric, and the mean spike count, over the seeds."""
    table = as_frame(over_seeds(rows, axes, [*metrics, "n_spikes"]), list(axes))
    return table.drop(columns=["n_seeds", "n_spikes_ci_low", "n_spikes_ci_high"])


def loss_times(run: Run, number: int) -> list[float]:
    """Return the times at which one point loses neurons."""
    losses = tree.get(run.points[number].config, "model.losses") or ()
    return [float(loss["time"]) for loss in losses]
