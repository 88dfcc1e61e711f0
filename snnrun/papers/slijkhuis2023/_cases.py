"""What the cases share: a row for each point, and the source of their published values."""

from collections.abc import Callable

import pandas as pd

from snnrun.analysis.windows import Arrays
from snnrun.runs.points import finished
from snnrun.runs.reader import Run

SOURCE = "Slijkhuis, Keemink and Lanillos (2023), their program"


def by_point(
    run: Run, metrics: tuple[str, ...], measure: Callable[[Arrays], dict[str, float]]
) -> pd.DataFrame:
    """Return each point's axes, what `measure` finds in its arrays, and those of its `metrics`."""
    return pd.DataFrame(
        {name: row.get(name) for name in run.axes}
        | measure(run.point(number))
        | {name: row.get(name) for name in metrics}
        for number, row in finished(run).items()
    )


def first(name: str, column: str) -> Callable[[Run], float]:
    """Return a function that reads the first entry of a table's column."""
    return lambda run: float(run.derived(name)[column].iloc[0])
