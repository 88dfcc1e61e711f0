"""Both soft rules beside the hard threshold, as the delay grows."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from snnrun.config import tree
from snnrun.figures.cases import Published, finding, publish
from snnrun.figures.markers import SPIKES, log_height, shared_legend
from snnrun.figures.registry import Needs, figure, table
from snnrun.figures.style import BLUE, GREEN, GREY, VERMILION, panels
from snnrun.figures.words import listed, rounded
from snnrun.papers.rullan2020 import SOURCE
from snnrun.runs.points import finished
from snnrun.runs.reader import Run, as_frame

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NEEDS = Needs(columns=("model.rule", "model.delay", "r2", "runaway"))
_RULES = {
    "local": ("local rule", BLUE, "o"),
    "population": ("population rule", GREEN, "s"),
    "hard": ("hard threshold", VERMILION, "^"),
}
_THEIRS: dict[str, tuple[float | str, ...]] = {
    "local": (0.870, 0.822, 0.767),
    "population": (0.985, 0.977, "runs away"),
}


@table("delay_tolerance", _NEEDS)
def tabulate(run: Run) -> pd.DataFrame:
    """One row for each rule and delay: medians over the seeds, and the share that ran away."""
    rows = as_frame(list(finished(run).values()), run.axes)
    groups = rows.groupby(["model.rule", "model.delay"], sort=False, as_index=False)
    return groups.agg(
        r2=("r2", "median"), n_spikes=("n_spikes", "median"), runaway=("runaway", "mean")
    )


@figure("delay_tolerance", _NEEDS)
def delay_tolerance(run: Run) -> Figure:
    """How much of the target's variance the estimate explains (left), and with how many spikes
    (right), as medians over the seeds. A cross marks runaway firing. A hard threshold runs away at
    any delay, since all alike neurons fire before the first spike arrives. The population rule is
    accurate up to a limit, and the local rule is rougher but goes on.
    """
    frame = tabulate(run)
    drawn, (left, right) = panels(1, 2, (9.4, 4.3), sharex=True)
    floor = min(frame["r2"][frame["runaway"] < 0.5].min() - 0.05, 0)
    gap = 0.05 * (1 - floor)
    for number, (rule, rows) in enumerate(frame.groupby("model.rule", sort=False)):
        label, colour, marker = _RULES[str(rule)]
        delays, wild = 1000 * rows["model.delay"], rows["runaway"] >= 0.5
        look = {"color": colour, "mfc": "none", "ms": 6, "ls": ""}
        left.plot(delays[~wild], rows["r2"][~wild], marker=marker, label=label, **look)
        left.plot(delays[wild], [floor - gap * number] * wild.sum(), marker="x", **look)
        right.plot(delays[~wild], rows["n_spikes"][~wild], marker=marker, **look)
        right.plot(delays[wild], rows["n_spikes"][wild], marker="x", **look)
    left.plot([], [], "x", color=GREY, ms=6, label="runaway firing (off the scale of $R^2$)")
    limit = 1000 * math.pi / 2 * float(tree.get(run.config, "model.window") or math.nan)
    for axes in (left, right):
        axes.axvline(limit, color=GREEN, lw=0.9, label="the population rule's limit, in theory")
        axes.set(xlabel="delay (ms)")
    left.set_yticks([tick for tick in left.get_yticks() if floor <= tick <= 1.001])
    left.set(title="Accuracy", ylabel="$R^2$ (dimensionless)", ylim=(floor - 3 * gap, 1 + gap))
    right.set(title="Spikes")
    log_height(right, SPIKES)
    shared_legend(drawn, 3)
    return drawn


def _score(rule: str, delay: float, run: Run) -> float | str:
    rows = run.derived("delay_tolerance")
    row = rows[(rows["model.rule"] == rule) & (rows["model.delay"] == delay)].iloc[0]
    return "runs away" if row["runaway"] >= 0.5 else row["r2"]


@finding("experiment=delay_tolerance")
def words(run: Run) -> str:
    parts: list[str] = []
    for rule, rows in run.derived("delay_tolerance").groupby("model.rule", sort=False):
        wild, last = rows["model.delay"][rows["runaway"] >= 0.5], rows.iloc[-1]
        fate = f"still had R² = {last['r2']:.2f} at {rounded(1000 * last['model.delay'])} ms"
        if len(wild):
            fate = f"ran away from a delay of {rounded(1000 * wild.min())} ms on"
        parts.insert(0, f"the {_RULES[str(rule)][0]} {fate}")
    return f"T{listed(parts)[1:]}."


publish(
    "experiment=delay_tolerance",
    *(
        Published(f"R² of the {rule} rule at {ms} ms", r2, partial(_score, rule, ms / 1000), SOURCE)
        for rule, scores in _THEIRS.items()
        for ms, r2 in zip((0, 1, 5), scores, strict=True)
    ),
)
