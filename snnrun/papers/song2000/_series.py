"""How the points of a sweep over STDP rules are told apart in a figure."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from snnrun.figures.style import BLACK, COLOURS, MARKERS, plain

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

INITIAL = "model.initial_weight"


def series_looks() -> Iterator[dict[str, Any]]:
    """Hollow markers of different sizes stay visible where series coincide."""
    cycles = map(itertools.cycle, (COLOURS, MARKERS, (5.5, 4, 4.5, 4)))
    for colour, marker, size in zip(*cycles, strict=False):
        yield {"color": colour, "marker": marker, "ms": size, "mfc": "none", "mew": 0.8, "ls": ""}


def series_label(labels: Mapping[str, Any]) -> str:
    shown = (
        plain(value) if isinstance(value, str) else f"{plain(axis)} = {plain(value)}"
        for axis, value in labels.items()
        if axis != INITIAL
    )
    return ", ".join(shown) or "simulation"


def series_legend(drawn: Figure, handles: Iterable[Line2D], *more: Artist) -> None:
    from matplotlib.lines import Line2D

    theory = Line2D([], [], color=BLACK, lw=0.9, label="theory")
    drawn.legend(handles=[*handles, theory, *more], loc="outside right center")
