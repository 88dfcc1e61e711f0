"""Networks that are designed for untidy equations."""

import numpy as np
from scipy.integrate import solve_ivp

from snnrun.figures.registry import render

AUTO = ("system=equations", "decoder=auto", "sim.dt=auto")


def test_one_state_is_drawn_without_a_warning(launch):
    logistic = ("system.states=[y]", "system.equations=['y*(1-y/3000)']", "system.x0=[1]")
    finished = launch(*AUTO, *logistic, figures=True)
    assert finished.status == 0
    assert "Warning" not in finished.err


def test_equations_that_turn_stiff_on_the_way_get_a_step_that_holds(launch):
    """Robertson's reactions start at the rate 0.04, and soon have a mode of 3,000."""
    typed = "['-0.04*a+1e4*b*c','0.04*a-1e4*b*c-3e7*b^2','3e7*b^2']"
    reactions = ("system.states=[a,b,c]", f"system.equations={typed}", "system.x0=[1,0,0]")
    run = launch(*AUTO, *reactions, "sim.T=100").run

    def f(t, x):
        first, second, third = 0.04 * x[0], 1e4 * x[1] * x[2], 3e7 * x[1] ** 2
        return [second - first, first - second - third, third]

    exact = solve_ivp(f, (0, 100), [1, 0, 0], "Radau", rtol=1e-8, atol=1e-12).y[:, -1]
    np.testing.assert_allclose(run.arrays["x"][-1], exact, rtol=1e-5)
    assert run.summary["nrmse_states"] < 0.025


PENDULUM = (
    "system.states=[angle,speed]", "system.equations=['speed','-26*sin(angle)-0.3*speed']",
    "system.x0=[1,0]", "sim.T=5",
)  # fmt: skip


def test_warnings_and_legends_call_the_states_by_their_names(launch):
    typed = ("system.states=[herd,trace]", "system.equations=['herd-herd^2/9','herd/900-trace']")
    run = launch("system=equations", *typed, "system.x0=[5,0]", "decoder=fine", "sim.T=5").run
    assert "the state trace" in run.summary["warnings"][0]
    labels = render(run, "trajectory").axes[0].get_legend_handles_labels()[1]
    assert labels[:2] == ["estimate of herd", "estimate of trace"]


def test_a_rate_far_above_the_design_is_pointed_out(launch):
    summary = launch(*AUTO, *PENDULUM, "model.delay=0.002").run.summary
    assert summary["rate"] > 2 * summary["rate_predicted"]
    assert any(warning.startswith("The rate is") for warning in summary["warnings"])
