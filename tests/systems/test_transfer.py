"""Transfer functions by keys, from files and as objects, against SciPy and python-control."""

import control
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import io, signal

import snnrun
from snnrun.checking.limits import Limits
from snnrun.systems.kinds import read_system, system_of

STEP = ("drive=steps", "drive.times=[0]", "drive.values=[1]")


def system(**keys):
    return read_system(keys, Limits(), 0)


def response(made, s):
    direct = 0 if made.D is None else made.D
    return made.C @ np.linalg.solve(s * np.eye(len(made.A)) - made.A, made.B) + direct


def typed(num, den):
    return f"system.num={list(map(float, num))}", f"system.den={list(map(float, den))}"


@st.composite
def roots(draw, most):
    part = st.sampled_from([0, 0.01, 0.3, 1, 1, 7, 100, -2])
    pairs = draw(st.lists(st.tuples(part, st.sampled_from([0.1, 1, 30])), max_size=most // 2))
    real = draw(st.lists(part, max_size=most - 2 * len(pairs)))
    return [-x for x in real] + [complex(-x, sign * y) for x, y in pairs for sign in (1, -1)]


@given(st.data(), st.sampled_from([1e-4, 1, 1e6]))
def test_any_proper_function_keeps_its_response(data, speed):
    poles = speed * np.array(data.draw(roots(8).filter(len)))
    zeros = speed * np.array(data.draw(roots(len(poles))))
    by_roots = system(zeros=zeros, poles=poles, gain=-3)
    by_powers = system(num=np.atleast_1d(-3 * np.poly(zeros)), den=np.poly(poles))
    points = speed * np.array([0.02 + 0.05j, 0.5 + 2j, 40j])
    expected = [-3 * np.prod(s - zeros) / np.prod(s - poles) for s in points]
    for made in (by_roots, by_powers):
        assert len(made.A) == len(poles)
        found = [response(made, s).item() for s in points]
        assert found == pytest.approx(expected, rel=1e-6, abs=1e-9 * np.abs(expected).max())


@pytest.mark.parametrize("speed", [1, 5000])
@pytest.mark.parametrize("kind", ["pade", "butterworth"])
def test_high_orders_meet_their_goal(launch, kind, speed):
    pade, butterworth = control.pade(1 / speed, 10), signal.butter(8, speed, analog=True)
    num, den = pade if kind == "pade" else butterworth
    run = launch(*typed(num, den)).run
    assert run.config["decoder"]["error"] == "outputs"
    assert run.summary["nrmse_outputs"] == pytest.approx(0.02, rel=0.05)
    assert run.summary["warnings"] == []
    arrays = launch(*typed(num, den), *STEP, f"sim.T={20 / speed}").run.arrays
    unit = control.pade(1, 10) if kind == "pade" else signal.butter(8, 1, analog=True)
    y = signal.step(unit, T=arrays["t"] * speed)[1]
    assert arrays["y"][:, 0] == pytest.approx(y, abs=1e-8)
    assert np.linalg.norm(arrays["y_hat"][:, 0] - y) < 0.021 * np.linalg.norm(y)


def test_every_way_to_give_one_is_the_same(launch, tmp_path):
    (tmp_path / "tf.m").write_text("A = 0.3; % an area\nnum = [2 6];\nden = [1 2 5];\n")
    (tmp_path / "zpk.m").write_text("z = -3; p = [-1 + 2i; -1-2i]; k = 2;\n")
    (tmp_path / "zpk.txt").write_text(
        "# name: zeros\n# type: scalar\n-3\n# name: gain\n# type: scalar\n2\n"
        "# name: poles\n# type: complex matrix\n# rows: 1\n# columns: 2\n (-1,2) (-1,-2)\n"
    )
    io.savemat(tmp_path / "zpk.mat", {"G": {"Z": -3, "P": [-1 + 2j, -1 - 2j], "K": 2}})
    np.savez(tmp_path / "zpk.npz", zeros=[-3], poles=[-1 + 2j, -1 - 2j], gain=2)
    for keys in (
        *([f"system.file={name}"] for name in ("tf.m", "zpk.m", "zpk.txt", "zpk.mat", "zpk.npz")),
        ["system.poles=[-1+2j,-1-2i]", "system.zeros=[-3]", "system.gain=2", "system=oscillator"],
        ["system.num=tf.m:num", "system.den=tf.m:den"],
    ):
        run = launch(*keys, *STEP, "sim.T=4").run
        y = signal.step(([2, 6], [1, 2, 5]), T=run.arrays["t"])[1]
        assert run.arrays["y"][:, 0] == pytest.approx(y, abs=1e-9), keys
        assert run.config["decoder"]["error"] == "outputs"


def test_what_the_user_chooses_wins(launch, command, tmp_path):
    (tmp_path / "tf.m").write_text("num = [1];\nden = [1 6 5];\n")
    run = launch("system.file=tf.m", "system.num=[10]", "decoder.error=states", *STEP).run
    assert run.arrays["y"][-1, 0] == pytest.approx(2)
    assert run.summary["nrmse_states"] < 0.021
    assert "The results match" in command("rerun", run.path).out


@pytest.mark.parametrize(
    "model",
    [
        signal.TransferFunction([2, 6], [1, 2, 5]),
        signal.ZerosPolesGain([-3], [-1 + 2j, -1 - 2j], 2),
        control.tf([2, 6], [1, 2, 5]),
    ],
)
def test_objects_are_designed_for_their_outputs(model):
    drive = {"kind": "steps", "times": [0], "values": [1]}
    result = snnrun.simulate(snnrun.build(model, drive=drive, T=4))
    y = signal.step(([2, 6], [1, 2, 5]), T=result.arrays["t"])[1]
    assert result.arrays["y"][:, 0] == pytest.approx(y, abs=1e-9)
    assert result.metrics["nrmse_outputs"] == pytest.approx(0.02, rel=0.05)
    assert result.metrics["nrmse_states"] > 0.03


def test_several_inputs_and_outputs_share_their_poles():
    A = [[0, 1, 0], [4, -1, 1], [0, 0, -30]]
    plant = control.ss(A, [[0, 1], [1, 0], [2, 5]], [[1, 0, 0], [0, 1e3, 1]], [[0, 0], [0, 2]])
    made = system_of(control.tf(plant, outputs=["angle", "rate"]), "key", Limits())
    assert len(made.A) == 3
    assert made.names.outputs == ("angle", "rate")
    assert response(made, 2j) == pytest.approx(plant(2j), rel=1e-7)
    rows = system(num=[[0, 1], [1, 0]], den=[1, 1, -2])
    assert len(rows.A) == 2
    assert response(rows, 3).ravel() == pytest.approx([0.1, 0.3])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"num": [1, 0, 0], "den": [0, 1, 1]}, "system.num: .* improper"),
        ({"zeros": [1, 2], "poles": [-1]}, "system.zeros: .* improper"),
        ({"num": [1]}, "system.den: has no value"),
        ({"num": [1], "den": [0, 0]}, "system.den: is zero"),
        ({"num": [1], "den": [1e-300, 1e300]}, "overflows"),
        ({"num": [4], "den": [2]}, "has no states"),
        ({"poles": ["-1+2j", "-1-3j"]}, "system.poles: .* conjugate"),
        ({"poles": ["-1-2j"]}, "system.poles: .* conjugate"),
        ({"poles": ["fast"]}, r"system.poles\[0\]"),
        ({"poles": [-1], "num": [1]}, "system.poles: is given beside num"),
        ({"poles": [-1], "C": [1]}, "system.C: is given beside a transfer function"),
        ({"poles": [-1], "kind": "random"}, "system.poles: cannot be used with system=random"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(snnrun.InputError, match=message):
        system(**keys)
