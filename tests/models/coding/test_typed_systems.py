"""Networks that are designed for untidy equations."""

import numpy as np
from scipy.integrate import solve_ivp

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
