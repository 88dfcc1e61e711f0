"""The parabolas by which both compiled loops look ahead."""

from typing import Any

from snnrun.compiling import part
from snnrun.engines.lanes import least, square_root, where_above


@part()
def climb(slope: Any, bend: Any, n: float) -> Any:
    """Return how far eight parabolas rise in `n` steps."""
    return (slope + bend * (n / 2)) * n


@part()
def first_meeting(slope: Any, bend: Any, gap: Any, n: float) -> float:
    """Return when the first of eight parabolas has risen by its `gap`, or `n` if that is sooner."""
    # Of the two forms of the root, take the one that does not cancel.
    spread = abs(slope) + square_root(slope * slope + bend * (gap + gap))
    roots = where_above(slope, 0.0, gap + gap, spread) / where_above(slope, 0.0, spread, bend)
    return least(where_above(climb(slope, bend, n), gap, roots, n))


@part()
def whole_steps(n: float, horizon: int) -> int:
    """Round a number of safe steps down, with room for its own rounding. NaN gives 0."""
    return int(n * (1 - 1e-12)) if 0 < n <= horizon else 0
