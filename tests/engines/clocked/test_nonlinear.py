"""Networks follow nonlinear equations as a plain dense loop of them does."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import snnrun
from snnrun.engines.clocked import loop

VAN_DER_POL = {"states": ["x", "y"], "inputs": ["u"], "equations": ["y", "mu*(1-x^2)*y-x+u"]}
VAN_DER_POL |= {"params": {"mu": 2}, "x0": [2, 0]}
AXES = np.hstack([np.eye(2), -np.eye(2)])
MODELS = ["selfcoupled", "gapjunction", "pcf"]


def f(x, u):
    return np.array([x[1], 2 * (1 - x[0] ** 2) * x[1] - x[0] + u])


def build(system=VAN_DER_POL, D=0.1 * AXES, model="gapjunction", keys=None, **arguments):
    keys = {"system": {"kind": "equations", **system}, **(keys or {})}
    if model == "selfcoupled" and D is not None:
        D, keys["model.readout"] = np.hstack([D[:, :2], 0 * D[:, :2]]), "direct"
    return snnrun.build([[0]], D=D, model=model, settings=keys, **arguments)


def run(*arguments, **keywords):
    return snnrun.simulate(build(*arguments, **keywords))


def spikes(result):
    return list(zip(result.arrays["spike_times"], result.arrays["spike_neurons"], strict=True))


@pytest.mark.parametrize("model", MODELS)
def test_spikes_are_those_of_dense_voltages_that_never_see_the_target(model):
    D = 0.1 * (AXES if model == "selfcoupled" else np.random.default_rng(1).normal(size=(2, 12)))
    dt, N, inverse = 2e-3, D.shape[1], np.linalg.pinv(D.T)
    result = run(
        VAN_DER_POL | {"x0": [0, 0]},
        D,
        model,
        drive={"kind": "rotating", "k": 2, "omega": 3},
        dt=dt,
        T=4,
    )

    def slope(t, state):
        V, r = state[:N], state[N:]
        x = D @ r
        J = np.array([[0, 1], [-4 * x[0] * x[1] - 1, 2 * (1 - x[0] ** 2)]])
        leak = -V if model == "pcf" else D.T @ J @ inverse @ V
        return np.append(leak + D.T @ (f(x, 2 * np.cos(3 * t)) + x), -r)

    state, expected, thresholds = np.zeros(2 * N), [], np.sum(D**2, axis=0) / 2
    for step in range(2000):
        k1 = slope(t := step * dt, state)
        k2 = slope(t + dt / 2, state + dt / 2 * k1)
        k3 = slope(t + dt / 2, state + dt / 2 * k2)
        state += dt / 6 * (k1 + 2 * k2 + 2 * k3 + slope(t + dt, state + dt * k3))
        while (state[:N] > thresholds).any():
            j = np.argmax(state[:N] - thresholds)
            state[:N] -= D.T @ D[:, j]
            state[N + j] += 1
            expected.append(((step + 1) * dt, j))
    assert len(expected) > 50
    assert spikes(result) == expected


def test_the_target_converges_at_fourth_order():
    drive = {"kind": "steps", "times": [0.7001], "values": [[1.5]]}
    x = [2.0, 0.0]
    for span, u in (((0, 0.7001), 0), ((0.7001, 3), 1.5)):
        x = solve_ivp(lambda t, x, u=u: f(x, u), span, x, "DOP853", rtol=1e-13, atol=1e-13).y[:, -1]
    steps = np.array([8e-3, 4e-3, 2e-3])
    errors = [np.abs(run(drive=drive, dt=dt, T=3).arrays["x"][-1] - x).max() for dt in steps]
    assert np.polyfit(np.log(steps), np.log(errors), 1)[0] == pytest.approx(4, abs=0.3)
    assert errors[-1] < 1e-8


@pytest.mark.parametrize(
    "stress",
    [
        {}, {"noise": 1e-3}, {"p_transmit": 0.8}, {"delay": 0.003, "refractory": 0.02},
        {"mu": 1e-4, "nu": 1e-3, "spike_cap": 1}, {"losses": [{"time": 1, "fraction": 0.3}]},
        {"spike_rule": "together", "refractory": 0.05},
    ],
    ids="+".join,
)  # fmt: skip
@pytest.mark.parametrize("model", ["gapjunction", "pcf"])
@pytest.mark.parametrize("extra", ["", "+1e-30*x^3"], ids=["linear", "nearly"])
def test_a_linear_system_as_equations_fires_as_its_matrices_do(stress, model, extra):
    D = 0.1 * np.random.default_rng(0).normal(size=(2, 14))
    keys = {f"model.{key}": value for key, value in stress.items()}
    shared = {"D": D, "model": model, "drive": {"kind": "noise", "k": 3}, "dt": 1e-3, "T": 3}
    typed = run(VAN_DER_POL | {"equations": ["y", f"-mu*x-y/2+u{extra}"]}, keys=keys, **shared)
    given = snnrun.simulate(
        snnrun.build([[0, 1], [-2, -0.5]], [[0], [1]], x0=[2, 0], settings=keys, **shared)
    )
    assert (typed.engine == "clocked") == bool(extra)
    assert len(spikes(given)) > 30
    assert spikes(typed) == spikes(given)
    assert typed.metrics["rmse"] == pytest.approx(given.metrics["rmse"], rel=1e-6)


def test_parameters_sweep_without_compiling():
    network = build(dt=1e-3, T=2)
    snnrun.simulate(network)
    before = len(loop.run.overloads)
    table = snnrun.sweep(network, {"system.params.mu": [0.5, 1, 2]}, workers=1)
    assert table["n_spikes"].nunique() == 3
    assert len(loop.run.overloads) == before


@pytest.mark.parametrize("model", ["selfcoupled", "gapjunction"])
def test_a_design_meets_its_error_on_states_of_unlike_sizes(model):
    system = VAN_DER_POL | {"equations": ["y/1e4", "mu*(1-x^2)*y-1e4*x"]}
    keys = {"decoder": {"kind": "auto", "nrmse": 0.01}, "sim.dt": "auto"}
    result = run(system, None, model, keys, T=20)
    assert result.metrics["nrmse_states"] == pytest.approx(0.01, rel=0.1)
    assert result.metrics["rate"] == pytest.approx(result.metrics["rate_predicted"], rel=0.1)
    assert result.warnings == []


@pytest.mark.parametrize(
    ("equation", "start", "said"),
    [
        ("x^2", 1, r"blew up.* at time (0\.99\d*|1\.00\d*|1),.* x = "),
        ("-1 + 1e-9*sqrt(x - 1)", 2, r"left their domain at time (0\.99\d*|1),.* x = 1"),
    ],
)
def test_an_equation_that_goes_wrong_stops_with_the_time_and_the_state(equation, start, said):
    system = {"states": ["x"], "equations": [equation], "x0": [start]}
    with pytest.raises(snnrun.RunError, match=said):
        run(system, np.array([[0.01, -0.01]]), "pcf", dt=1e-3, T=2)


@pytest.mark.parametrize("model", ["follow", "kashyap"])
def test_the_learners_take_typed_equations(model):
    system = {
        "states": ["x", "v"],
        "inputs": ["u"],
        "equations": ["10*v", "-5*x - 20*x^3 - 5*v + u"],
    }
    keys = {
        "model.N": 300,
        "model.test": 2,
        "model.command": {"steps": [10], "hold": 0.25, "pedestal": [0]},
    }
    typed = run(system, None, model, keys, dt=1e-3, T=100)
    built_in = snnrun.build(
        [[0]], model=model, dt=1e-3, T=100, settings=keys | {"system": {"kind": "duffing"}}
    )
    np.testing.assert_allclose(
        typed.arrays["test_x"], snnrun.simulate(built_in).arrays["test_x"], atol=1e-6
    )
    assert typed.metrics["nrmse_open_loop"] < 0.9 * typed.metrics["nrmse_untrained"]


def test_the_command_takes_equations_as_they_are_typed(launch):
    keys = [
        "system=equations",
        "system.states=[x,y]",
        "system.inputs=[u]",
        "system.x0=[2,0]",
        "sim=short",
    ]
    keys += ['system.equations=["y","mu*(1-x**2)*y-x+u"]', "decoder=auto"]
    ways = ["system.params={mu:2}", "+system.params.mu=2", "system.params.mu=2"]
    assert len({launch(*keys, way).run.summary["n_spikes"] for way in ways}) == 1
    bare = launch(
        *keys, ways[0], "system.equations=[max(y,y),mu*(1-x^2)*y-x+u]", "system.params.nu=1"
    )
    assert bare.run.summary["n_spikes"] == launch(*keys, ways[0]).run.summary["n_spikes"]
    assert "system.params.nu has no effect" in bare.err
    assert "model=poisson cannot follow" in launch(*keys[:-1], ways[0], "model=poisson").err
