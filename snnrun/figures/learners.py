"""A learning network's training, and its test with feedback and plasticity off."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from snnrun.analysis.oscillations import peaks
from snnrun.figures.registry import Needs, figure
from snnrun.figures.style import BLACK, BLUE, COLOURS, GREY, VERMILION, legend_beside, panels
from snnrun.figures.trajectory import raster
from snnrun.runs.reader import Run

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

TESTED = Needs(arrays=("test_x",))
_MOST_DIMENSIONS = 4
_MOST_SECONDS = 20.0
_RASTER_SECONDS, _RASTER_NEURONS = 1.5, 50
_TRACES: dict[str, Any] = {
    "test_x_hat": {"color": BLUE, "label": "trained"},
    "test_x_untrained": {"color": VERMILION, "lw": 0.9, "label": "untrained"},
    "test_x": {"color": BLACK, "lw": 0.8, "ls": "--", "label": "target"},
}
_TESTS = {
    "nrmse_untrained": (VERMILION, "s", "test: untrained"),
    "nrmse_feedback_only": (GREY, "D", "test: untrained, feedback on"),
    "nrmse_open_loop": (BLUE, "o", "test: trained"),
}


@figure("learning_curve", TESTED)
def learning_curve(run: Run) -> Figure:
    """The error during training, relative to the target's size, and the tests before and after it.
    Feedback keeps the training error low even in a network that has learned nothing, so judge by
    the trained test against the untrained one.
    """
    arrays = run.arrays
    t, target = arrays["curve_t"], arrays["curve_target_rms"]
    drawn, axes = panels(size=(7.6, 3.8))
    if target.any():
        error = arrays["curve_rmse"] / np.sqrt(np.mean(target**2))
        axes.plot(t, error, ".", ms=3, color=BLUE, label="training, feedback on")
    for name, (colour, marker, label) in _TESTS.items():
        when = t.max(initial=0) if name == "nrmse_open_loop" else 0
        if run.summary.get(name) is not None:
            axes.plot(when, run.summary[name], marker, color=colour, ms=7, mfc="none", label=label)
    axes.set(xlabel="training time (s)", ylabel="NRMSE (dimensionless)", yscale="log")
    axes.set_title("Learning curve" if len(t) else "Tests of a network that this run did not train")
    legend_beside(axes)
    return drawn


@figure("prediction", TESTED)
def prediction(run: Run) -> Figure:
    """The test: given only a command that it has not seen (top), the network predicts each state of
    the system, with feedback and learning off. The trained network should lie on the dashed target.
    An untrained copy is the control.
    """
    arrays = run.arrays
    shown = _opening(run, _MOST_SECONDS)
    t, rows = arrays["test_t"][shown], min(arrays["test_x"].shape[1], _MOST_DIMENSIONS)
    drawn, (top, *below) = panels(rows + 1, size=(8.0, 1.9 + 1.6 * rows), sharex=True)
    for j, command in enumerate(arrays["test_c"][shown].T[:_MOST_DIMENSIONS]):
        top.plot(t, command, color=COLOURS[j + 2], lw=0.8, label=f"$c_{j}$")
    top.set(
        title="Test, with feedback and plasticity off", ylabel=f"command\n({_command_unit(run)})"
    )
    for j, axes in enumerate(below):
        for name, look in _TRACES.items():
            axes.plot(t, arrays[name][shown, j], **look)
        axes.set_ylabel(_state(j))
    below[-1].set(xlabel="time (s)", xlim=(t[0], t[-1]))
    legend_beside(top)
    legend_beside(below[0])
    return drawn


@figure("phase_portrait", TESTED)
def phase_portrait(run: Run) -> Figure:
    """The path of the target during the test, one state against another, beside the network's own.
    The shapes should agree even where the timing drifts. For Lorenz's system the tent map sets each
    maximum against the one before.
    """
    arrays, lorenz = run.arrays, run.config["system"].get("kind") == "lorenz"
    d = arrays["test_x"].shape[1]
    drawn, axes = panels(1, 2 + lorenz, size=(3.5 * (2 + lorenz) + 1.2, 3.7))
    axes[1].sharex(axes[0])
    axes[1].sharey(axes[0])
    for name, look in _TRACES.items():
        x = arrays[name]
        across, up = (x[:, 0], x[:, -1]) if d > 1 else (arrays["test_c"][:, 0], x[:, 0])
        thin = {**look, "ls": "-", "lw": 0.6}
        axes[int(name != "test_x")].plot(across, up, rasterized=True, **thin)
    for panel, title in zip(axes[:2], ("Target", "Prediction without feedback"), strict=True):
        label = _state(0) if d > 1 else f"$c_0$ ({_command_unit(run)})"
        panel.set(title=title, xlabel=label, ylabel=_state(d - 1))
    drawn.legend(loc="outside right upper")
    if lorenz:
        draw_tent_map(axes[2], run)
    return drawn


@figure("test_raster", TESTED)
def spikes_in_test(run: Run) -> Figure:
    """The start of the test: the prediction of the first state, and under it the spikes of some of
    the neurons from which it is decoded. Each row is a neuron, and each tick a spike.
    """
    arrays, shown = run.arrays, _opening(run, _RASTER_SECONDS)
    t, neurons = arrays["test_t"][shown], arrays["v_neurons"][:_RASTER_NEURONS]
    drawn, (top, bottom) = panels(2, size=(8.0, 5.6), sharex=True, height_ratios=(1, 3))
    for name in ("test_x_hat", "test_x"):
        top.plot(t, arrays[name][shown, 0], **_TRACES[name])
    top.set(title="The start of the test", ylabel=_state(0))
    legend_beside(top)
    kept = (arrays["spike_times"] <= t[-1]) & np.isin(arrays["spike_neurons"], neurons)
    rows = np.searchsorted(neurons, arrays["spike_neurons"][kept])
    raster(bottom, arrays["spike_times"][kept], rows, max(len(neurons), 1))
    bottom.set(xlabel="time (s)", ylabel="recorded neuron of layer 2", xlim=(t[0], t[-1]))
    return drawn


def draw_tent_map(axes: Axes, run: Run) -> None:
    swing = run.arrays["test_x"][:, -1].std() / 2
    for name in ("test_x_hat", "test_x"):
        signal, look = run.arrays[name][:, -1], _TRACES[name]
        tops = signal[peaks(signal, swing)]
        marks: Any = (
            {"marker": ".", "ms": 2} if name == "test_x" else {"marker": "o", "mfc": "none"}
        )
        axes.plot(tops[:-1], tops[1:], ls="", color=look["color"], label=look["label"], **marks)
    last = f"$x_{{{run.arrays['test_x'].shape[1] - 1}}}$"
    axes.set(
        title="Tent map",
        xlabel=f"maximum of {last} (units of $x$)",
        ylabel="next maximum (units of $x$)",
    )


def _opening(run: Run, seconds: float) -> slice:
    t = run.arrays["test_t"]
    return slice(int(np.searchsorted(t, t[0] + seconds)))


def _command_unit(run: Run) -> str:
    return "as recorded" if "x_mean" in run.arrays else "units of $x$ per s"


def _state(j: int) -> str:
    return f"$x_{{{j}}}$ (units of $x$)"
