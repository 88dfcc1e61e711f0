"""The tilt illusion: how far an adaptor turns the orientation that is decoded after it."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from snnrun.figures.cases import Published, finding, publish
from snnrun.figures.markers import series_of
from snnrun.figures.registry import Needs, figure, table
from snnrun.figures.style import BLACK, GREY, MARKERS, legend_beside, panels
from snnrun.papers.gutierrez2019._gratings import DEGREES, orientation, showings, wrapped
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NEEDS = Needs(kept=("phi",))


@table("tilt", _NEEDS)
def tabulate(run: Run) -> pd.DataFrame:
    """One row for each showing, with orientations in degrees from the test's.

    `repulsion` is the bias counted away from the adaptor. It is empty where the adaptor is
    parallel or orthogonal to the test, and a test that leaves no estimate has no bias either.
    """
    rows = []
    for showing in showings(run):
        adaptor = float(wrapped(showing.adaptor - showing.test))
        contrast = float(np.linalg.norm(showing.estimate))
        bias = float(wrapped(orientation(showing.estimate) - showing.test)) if contrast else np.nan
        others = {k: v for k, v in showing.labels.items() if k != "vars.adaptor_orientation"}
        rows.append(
            others
            | {
                "adaptor": adaptor,
                "bias": bias,
                "repulsion": -np.sign(adaptor) * bias if adaptor % 90 else np.nan,
                "decoded_contrast": contrast,
            }
        )
    return pd.DataFrame(rows)


@figure("tilt", _NEEDS)
def tilt(run: Run) -> Figure:
    """The tilt illusion: after a long look at one grating, the adaptor, a test grating is decoded
    at the wrong angle. Points in the shaded quarters are pushed away from the adaptor. Below is how
    strong the test appears.
    """
    frame = run.derived("tilt")
    drawn, (bias, contrast) = panels(2, size=(7.4, 5.6), sharex=True, height_ratios=(2, 1))
    others = [key for key in run.axes if key in frame]
    series = series_of(frame, others)
    for (label, rows), marker in zip(series, itertools.cycle(MARKERS), strict=False):
        bias.plot(rows["adaptor"], rows["bias"], marker, label=label)
        contrast.plot(rows["adaptor"], rows["decoded_contrast"], marker)
    top = 1.15 * np.nan_to_num(frame["bias"].abs().max()) or 1.0
    shade: Any = {"color": GREY, "alpha": 0.15, "lw": 0, "zorder": 0}
    bias.fill_between([-93, 0, 0, 93], [top, top, -top, -top], label="repulsion", **shade)
    bias.axhline(0, color=BLACK, lw=0.5)
    bias.set(title="The tilt illusion", ylabel="decoded − test (degrees)", ylim=(-top, top))
    legend_beside(bias)
    contrast.set(
        title="Decoded contrast of the test",
        xlabel="adaptor's orientation from the test's (degrees)",
        ylabel=r"length of $\hat\phi$ (a.u.)",
        xticks=DEGREES,
        xlim=(-93, 93),
        ylim=(0, 1.15 * frame["decoded_contrast"].max() or 1.0),
    )
    return drawn


def _repulsion(run: Run, jumps: str) -> pd.Series:
    """Return the repulsion by the adaptor's distance from the test, as the mean of both sides."""
    frame = run.derived("tilt")
    rows = frame[frame["jumps"] == jumps]
    return rows["repulsion"].groupby(rows["adaptor"].abs().round(9)).mean().dropna()


def _reach(run: Run) -> str:
    repulsion = _repulsion(run, "smoothed")
    first = repulsion.index[repulsion < 0].min()
    return f"up to {repulsion.index[repulsion.index < first].max():g}°"


def _attraction(run: Run) -> str:
    repulsion = _repulsion(run, "smoothed")
    return f"at most {-repulsion.min():.1f}°, against a repulsion of {repulsion.max():.1f}°"


@finding("experiment=tilt")
def words(run: Run) -> str:
    exact, smoothed = (_repulsion(run, jumps) for jumps in ("exact", "smoothed"))
    return (
        f"An adaptor pushed the decoded orientation of a test away by up to {exact.max():.1f}°. "
        f"With jumps smoothed, as in the authors' program, it pushed by up to "
        f"{smoothed.max():.1f}°, and from further off pulled by up to {-smoothed.min():.1f}°."
    )


_SOURCE = "Gutierrez and Denève (2019), Figure 8d"
publish(
    "experiment=tilt",
    Published("adaptors that repel, with jumps smoothed", "up to 45°", _reach, _SOURCE),
    Published("attraction beyond that", "weak", _attraction, _SOURCE),
)
