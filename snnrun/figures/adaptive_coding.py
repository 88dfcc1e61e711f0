"""What goes into the adaptive autoencoder, and what is decoded from it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from snnrun.figures.adaptive_network import ADAPTIVE, heat_map
from snnrun.figures.registry import figure
from snnrun.figures.style import BLACK, BLUE, COLOURS, PURPLE, legend_beside, panels, time_label
from snnrun.models.coding.adaptive import options_of
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_LINES = 4
_DOTS: Any = {"ls": "", "marker": ".", "ms": 2.5, "mew": 0, "rasterized": True}
_STIMULUS: Any = {"color": BLACK, "lw": 1.0, "ls": "--", "zorder": 3}


@figure("adaptive_stimulus", ADAPTIVE)
def stimulus(run: Run) -> Figure:
    """The stimulus φ that the network is to encode, and how fast it changes. The neurons receive
    both. A sudden jump reaches them as an impulse, and jumps have a panel of their own.
    """
    arrays = run.arrays
    t, phi, times, jumps = (arrays[name] for name in ("t", "phi", "jump_times", "jumps"))
    drawn, grid = panels(3 if len(times) else 2, size=(8.0, 5.4), sharex=True)
    d = phi.shape[1]
    shown = min(d, _MOST_LINES)
    for j, colour in enumerate(COLOURS[:shown]):
        grid[0].plot(t, phi[:, j], color=colour, label=rf"$\phi_{j}$")
        grid[1].plot(t, arrays["phi_dot"][:, j], color=colour)
        if len(times):
            grid[2].vlines(times, 0, jumps[:, j], color=colour)
            grid[2].plot(times, jumps[:, j], "o", color=colour)
    which = f" (the first {shown} of {d} dimensions)" if shown < d else ""
    grid[0].set(title=f"Stimulus{which}", ylabel=r"$\phi$ (a.u.)")
    grid[1].set(title="Its derivative", ylabel=r"$\dot\phi$ (a.u. per ms)")
    if len(times):
        grid[1].set(title="Its derivative between jumps")
        grid[2].axhline(0, color=BLACK, lw=0.5)
        grid[2].set(title="Its derivative's impulses", ylabel="jump (a.u.)", ymargin=0.15)
    legend_beside(grid[0])
    grid[-1].set(xlabel=time_label(run), xlim=(t[0], t[-1]))
    return drawn


def estimate_and_stimulus(axes: Axes, arrays: dict[str, np.ndarray]) -> None:
    """Draw the first few dimensions of φ̂ under those of φ."""
    t, x, x_hat = arrays["t"], arrays["x"][:, :_MOST_LINES], arrays["x_hat"][:, :_MOST_LINES]
    for j, estimate in enumerate(x_hat.T):
        index = f"_{j}" if x.shape[1] > 1 else ""
        axes.plot(t, estimate, color=COLOURS[j], lw=0.5, label=rf"estimate $\hat\phi{index}$")
    axes.plot(t, x, **_STIMULUS)[0].set_label(r"stimulus $\phi$")
    axes.set(title="Stimulus and reconstruction", ylabel="value (a.u.)", xlim=(t[0], t[-1]))
    legend_beside(axes)


@figure("adaptive_reconstruction", ADAPTIVE)
def reconstruction(run: Run) -> Figure:
    """The stimulus beside the estimate that is decoded from the spikes, and below them the length
    of each. The estimate should hold steady even as single neurons tire. With many dimensions, both
    are shown as images.
    """
    arrays = run.arrays
    t, x, x_hat = arrays["t"], arrays["x"], arrays["x_hat"]
    many = x.shape[1] > _MOST_LINES
    drawn, grid = panels(3 if many else 2, size=(8.0, 6.6 if many else 5.0), sharex=True)
    if many:
        top = max(np.abs(x).max(), np.abs(x_hat).max())
        frame: Any = {"extent": (t[0], t[-1], -0.5, x.shape[1] - 0.5), "origin": "lower"}
        for axes, values, title in ((grid[0], x, "Stimulus"), (grid[1], x_hat, "Reconstruction")):
            heat_map(axes, values.T, "value (a.u.)", signed=True, top=top, aspect="auto", **frame)
            axes.set(title=title, ylabel="dimension")
    else:
        estimate_and_stimulus(grid[0], arrays)
    grid[-1].plot(t, np.linalg.norm(x_hat, axis=1), color=BLUE, label="estimate", **_DOTS)
    grid[-1].plot(t, np.linalg.norm(x, axis=1), label="stimulus", **_STIMULUS)
    grid[-1].set(title="Their lengths", xlabel=time_label(run), ylabel="length (a.u.)")
    legend_beside(grid[-1], markerscale=3)
    return drawn


@figure("adaptive_orientation", ADAPTIVE)
def decoded_angle(run: Run) -> Figure:
    """The direction in which the decoded estimate points, beside that of the stimulus. Unless the
    stimulus has two dimensions, it is the angle between the two, and 0 is perfect.
    """
    t, x, x_hat = (run.arrays[name] for name in ("t", "x", "x_hat"))
    seen, decoded = _directions(x), _directions(x_hat)
    drawn, axes = panels(size=(8.0, 3.2))
    if x.shape[1] == 2:
        truth, estimate = (np.degrees(np.arctan2(*u.T[::-1])) % 360 for u in (seen, decoded))
        # Each estimate goes on the turn nearest the stimulus, so that 359° lies beside 0°.
        estimate += 360 * np.round(np.nan_to_num(truth - estimate) / 360)
        truth[1:][np.abs(np.diff(truth)) > 180] = np.nan
        axes.plot(t, estimate, color=BLUE, label="decoded", **_DOTS)
        axes.plot(t, truth, label="stimulus", **_STIMULUS)
        axes.set(title="Decoded orientation", ylabel=r"angle on the ring, $2\theta$ (degrees)")
        legend_beside(axes, markerscale=3)
    else:
        apart, along = (np.linalg.norm(decoded + sign * seen, axis=1) for sign in (-1, 1))
        axes.plot(t, np.degrees(2 * np.arctan2(apart, along)), color=BLUE, **_DOTS)
        axes.set(title="Decoded direction", ylabel="angle from the stimulus (degrees)")
    axes.set(xlabel=time_label(run), xlim=(t[0], t[-1]))
    return drawn


def _directions(rows: np.ndarray) -> np.ndarray:
    """Return unit rows, or NaN where a row is too short to point anywhere."""
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    return rows / np.where(lengths > 1e-9 * lengths.max(), lengths, np.nan)


def history_cost(axes: Axes, run: Run) -> None:
    """Draw μ‖f‖² over time."""
    t, f, N = run.arrays["t"], run.arrays["f"], len(run.arrays["gain"])
    which = f" of the {f.shape[1]} recorded neurons" if f.shape[1] < N else ""
    axes.plot(t, options_of(run.config).mu * np.sum(f**2, axis=1), color=PURPLE)
    axes.set(title=f"Cost{which}", xlabel=time_label(run), ylabel=r"$\mu\|f\|^2$ (a.u.$^2$)")
