"""The error at the start and at the end of a long run, and the part that the PCF cannot see."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from snnrun.analysis.windows import Arrays, even_windows, window_rms, window_rmse
from snnrun.figures.cases import Published, finding, publish
from snnrun.figures.markers import RMSE, look, shared_legend
from snnrun.figures.registry import Needs, figure, table
from snnrun.figures.style import BLACK, panels, plain, time_label
from snnrun.models.registry import file_keys
from snnrun.models.spec import read_spec
from snnrun.runs.folder import located
from snnrun.runs.points import by_model
from snnrun.runs.reader import Run
from snnrun.systems.system import System

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WINDOWS = 20
_NEEDS = Needs(kept=("e_seen",), columns=("system", "model"))


@table("drift", _NEEDS)
def tabulate(run: Run) -> pd.DataFrame:
    """One row for each system and model. ``first`` and ``last`` are tenths of the run.

    ``chi`` is the RMS distance from the gap-junction network's estimate (Fritz 2020, eq. 5.9)
    and ``hidden`` the RMS of z, both over the last tenth.
    """
    rows = []
    for system, models in by_model(run, "system", "gapjunction").items():
        reference = run.point(models["gapjunction"])["x_hat"]
        for model, number in models.items():
            arrays = run.point(number)
            edges = even_windows(arrays["t"], 10)
            first, last = window_rmse(arrays, edges)[[0, -1]]
            hidden, predicted = hidden_error(run, number, arrays)
            rows.append(
                {
                    "system": system,
                    "model": model,
                    "n_spikes": run.rows[number]["n_spikes"],
                    "rmse_first": first,
                    "rmse_last": last,
                    "growth": last / first if first else None,
                    "chi": window_rms(arrays["x_hat"] - reference, edges)[-1],
                    "hidden": window_rms(hidden, edges)[-1],
                    "hidden_theory": window_rms(predicted, edges)[-1],
                }
            )
    return pd.DataFrame(rows)


def hidden_error(run: Run, number: int, arrays: Arrays) -> tuple[np.ndarray, np.ndarray]:
    """Return z = e − w as measured, and as ż = Az + (A − L)w predicts it from w alone.

    L is −λI in the PCF and A in the other networks. Both results have shape (samples, d).
    """
    spec = read_spec(located(run.points[number].config, run.path), file_keys())
    measured = arrays["x"] - arrays["x_hat"] - arrays["e_seen"]
    if spec.model != "pcf":
        return measured, np.zeros_like(measured)
    L = -spec.options.get("leak", 1.0) / spec.system.tau * np.eye(len(spec.system.A))
    return measured, _integrate(spec.system, L, arrays, spec.sim.dt)


def _integrate(system: System, L: np.ndarray, arrays: Arrays, dt: float) -> np.ndarray:
    """Solve ż = Az + (A − L)w from z = 0, by the trapezoid rule over the samples of w.

    Samples lie as far apart as spikes, so the rule needs its Euler-Maclaurin terms: for the jump
    and the kink that each spike puts into w, and for the slope at both ends of an interval.
    """
    from scipy.linalg import expm

    A, gain, D = system.A, system.A - L, arrays["decoder"]
    t, w, times, neurons = (arrays[key] for key in ("t", "e_seen", "spike_times", "spike_neurons"))
    widths = np.diff(t)[:, None]
    interval = np.searchsorted(t, times) - 1
    h = widths[interval]
    late = (times - t[interval])[:, None] - h / 2
    jumps = (gain @ D).T[neurons]
    kinks = ((gain @ (gain + np.eye(len(A)) / system.tau) + A @ gain) @ D).T[neurons]
    # As seen from the midpoint of the spike's interval.
    missed = late * (jumps - late * jumps @ A.T) + (late**2 / 2 - h**2 / 24) * kinks
    correction = np.zeros_like(w[1:])
    np.add.at(correction, interval, missed)
    # Unlike w itself, w + x̂ has no jumps to spoil a difference quotient.
    w_dot = np.gradient(w + arrays["x_hat"], t, axis=0) + arrays["x_hat"] / system.tau
    forcing = w @ gain.T
    slope = w_dot @ gain.T - forcing @ A.T
    before = (forcing[:-1] * widths + correction) / 2 + slope[:-1] * widths**2 / 12
    after = (forcing[1:] * widths + correction) / 2 - slope[1:] * widths**2 / 12

    steps = np.rint(widths[:, 0] / dt).astype(int).tolist()
    flows = {count: expm(A * (count * dt)) for count in set(steps)}
    z = np.zeros_like(w)
    for i, count in enumerate(steps):
        z[i + 1] = flows[count] @ (z[i] + before[i]) + after[i]
    return z


@figure("drift", _NEEDS)
def drift(run: Run) -> Figure:
    """The error over a long run, with a column for each system. Gap junctions keep it level. The
    predictive-coding network (PCF) drifts away from them (middle) unless the system is stable,
    because of an error that its neurons cannot see (bottom, beside theory). Each point is an RMS
    over a window of time.
    """
    systems = by_model(run, "system", "gapjunction", "pcf")
    size = (3.0 * len(systems) + 0.6, 6.8)
    drawn, grid = panels(3, len(systems), size, sharex=True, squeeze=False)
    for (error, chi, hidden), (system, models) in zip(grid.T, systems.items(), strict=True):
        points = {model: run.point(number) for model, number in models.items()}
        t = points["pcf"]["t"]
        edges = even_windows(t, _WINDOWS)
        middles = (t[edges[:-1]] + t[edges[1:]]) / 2
        for model, arrays in points.items():
            error.plot(middles, window_rmse(arrays, edges), **look(model))
        difference = points["pcf"]["x_hat"] - points["gapjunction"]["x_hat"]
        chi.plot(middles, window_rms(difference, edges), **look("pcf"))
        measured, predicted = hidden_error(run, models["pcf"], points["pcf"])
        law = r"theory, $\dot z = Az + (A + \lambda I)w$"
        hidden.plot(middles, window_rms(predicted, edges), color=BLACK, lw=0.9, label=law)
        hidden.plot(middles, window_rms(measured, edges), **look("pcf"))

        error.set(title=plain(system).replace("_", " ").capitalize())
        hidden.set(xlabel=time_label(run), xlim=(0, t[-1]))
        for axes in (error, chi, hidden):
            axes.set_ylim(0, 1.12 * np.fmax(axes.dataLim.ymax, 1e-12))
            axes.locator_params(nbins=4)
    labels = (
        RMSE,
        r"$\chi = \hat x_\mathrm{pcf} - \hat x_\mathrm{gj}$" "\n(RMS, units of $x$)",
        "hidden error $z = e - w$\n(RMS, units of $x$)",
    )
    for axes, label in zip(grid[:, 0], labels, strict=True):
        axes.set(ylabel=label)
    shared_legend(drawn)
    return drawn


def _growth(run: Run, model: str, system: str) -> float:
    return float(run.derived("drift").set_index(["model", "system"])["growth"][model, system])


@finding("experiment=drift")
def words(run: Run) -> str:
    return (
        f"From the first tenth of the run to the last, the PCF's error grew by a factor of "
        f"{_growth(run, 'pcf', 'oscillator'):.1f} on an undamped oscillator, "
        f"{_growth(run, 'pcf', 'integrator'):.1f} on an integrator and "
        f"{_growth(run, 'pcf', 'damped_oscillator'):.1f} on a damped oscillator. With gap "
        f"junctions the factor was {_growth(run, 'gapjunction', 'oscillator'):.1f} on the first."
    )


publish(
    "experiment=drift",
    Published(
        "growth of the PCF's error over 1,000 τ_s",
        "it diverges",
        lambda run: (
            f"×{_growth(run, 'pcf', 'oscillator'):.1f} on an undamped oscillator, "
            f"but ×{_growth(run, 'pcf', 'damped_oscillator'):.1f} on a damped one"
        ),
        "Fritz (2020), section 5",
    ),
    Published(
        "growth of the gap-junction network's error",
        "it stays bounded",
        lambda run: f"×{_growth(run, 'gapjunction', 'oscillator'):.1f} on the undamped oscillator",
        "Fritz (2020), section 5",
    ),
)
