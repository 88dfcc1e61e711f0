"""The parser agrees with NumPy on what it allows, and clearly refuses all else."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from snnrun import InputError
from snnrun.checking.limits import Limits
from snnrun.compiling import kernel
from snnrun.systems.equations import Equations
from snnrun.systems.expressions import FUNCTIONS, read_expression
from snnrun.systems.kinds import read_system
from snnrun.systems.machine import execute
from snnrun.systems.program import OPERATIONS, Assembler

NUMPY = {name: getattr(np, name, None) for name in FUNCTIONS}
NUMPY |= {"ln": np.log, "min": np.minimum, "max": np.maximum, "pi": np.pi, "k": np.float64(1.5)}


def equation(text):
    write = Assembler(2)
    names = {"x": write.arguments[0], "y": write.arguments[1], "k": 1.5, "lambda": 2.0, "μ": 3.0}
    return Equations(write, (read_expression(text, names, write, "key"),), ("x", "y"))


def at(f, x, y):
    return f.at(np.array([[x, y]]), np.zeros((1, 0)))[0, 0]


def by_numpy(text, x, y):
    with np.errstate(all="raise"):
        return eval(text.replace("^", "**"), NUMPY | {"x": np.float64(x), "y": np.float64(y)})


@kernel()
def compiled(code, registers):
    execute(code, registers)


def grown(parts):
    calls = (
        st.tuples(*[parts] * count).map(lambda args, name=name: f"{name}({', '.join(args)})")
        for name, (_, count) in FUNCTIONS.items()
    )
    joined = st.tuples(parts, st.sampled_from(["+", " - ", "*", "/", "^", "**"]), parts).map(
        "".join
    )
    return st.one_of(joined, joined.map("({})".format), parts.map("-{}".format), st.one_of(*calls))


leaves = st.sampled_from(["x", "y", "x", "y", "k", "pi", "2.", "3.0", ".5", "1e-1"])
expressions = st.recursive(leaves, grown, max_leaves=8)
places = st.sampled_from([0.3137, -0.7219, 1.6181, -2.2361])


@settings(max_examples=300)
@given(expressions, places, places)
def test_values_are_numpys(text, x, y):
    try:
        expected = by_numpy(text, x, y)
        nearby = by_numpy(text, x * (1 + 1e-15), y * (1 - 1e-15))
    except ArithmeticError:
        assume(False)
    assume(np.isrealobj(expected) and abs(nearby - expected) < 1e-12 * (1 + abs(expected)))
    assume(abs(expected) < 1e6)
    f = equation(text)
    code, registers, (output,) = f.program
    registers[:2] = x, y
    compiled(code, registers)
    assert [at(f, x, y), registers[output]] == pytest.approx([expected] * 2, rel=1e-7, abs=1e-9)


@pytest.mark.parametrize(
    "text",
    [
        *(f"{n}({'x*y' if count == 1 else 'x*y, x+y'})" for n, (_, count) in FUNCTIONS.items()),
        "x^3/y - x^-2 + y^x", "-(x - y)^2*k",
    ],
)  # fmt: skip
def test_jacobians_are_the_slopes(text):
    x, y, h = 0.6, 0.8, 1e-6
    expected = [
        by_numpy(text, x + a, y + b) - by_numpy(text, x - a, y - b) for a, b in h * np.eye(2)
    ]
    assert equation(text).jacobians(np.array([x, y]))[0][0] == pytest.approx(
        np.array(expected) / (2 * h), abs=1e-8
    )


def test_it_reads_as_people_write():
    assert at(equation("−x^2 + 2^3^2 × lambda·µ + 007"), 3, 0) == -9 + 512 * 6 + 7


@settings(max_examples=400)
@given(
    st.text()
    | st.lists(st.sampled_from([*"xy12.e+-*/^(), _[]:", "sin", "if", "__import__"])).map("".join)
)
def test_any_text_is_an_equation_or_a_clear_refusal(text):
    try:
        equation(text)
    except InputError as refusal:
        assert refusal.where == "key"
        assert "at character" in refusal.problem or "is empty" in refusal.problem


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("x + yy", "character 5: yy is not a known name"),
        ("x^2 + sinn(y)", "character 7: sinn is not a known function. Did you mean sin"),
        ("2x", "write each product with"),
        ("k(x)", "Write the product with"),
        ("atan2(x)", "takes 2, not 1"),
        ("dx = y", "right-hand side alone"),
        ("x.real", "'.' is not allowed"),
        ("__import__('os')", "is not allowed"),
        ("x // 2", "cannot be read"),
        ("sin(*x)", "not arithmetic"),
        ("x + 9^9^9", "character 5: this part comes to inf"),
        ("sin(time)", "Write the time as t"),
        ("x+" * 1001, "passes 2,000 characters"),
        ("(" * 300 + "x" + ")" * 300, "operations deep"),
        ("-" * 1900 + "x", "operations deep"),
    ],
    ids=lambda value: value[:12],
)
def test_refusals_name_the_place(text, said):
    with pytest.raises(InputError, match=said):
        equation(text)


def typed(**keys):
    return read_system({"kind": "equations", "states": ["x", "y"]} | keys, Limits(), 0)


def test_linear_equations_are_a_linear_system():
    system = typed(equations=["y", "-(2*x + 3*y - u)/m"], inputs=["u"], params={"m": 2})
    assert system.equations is None
    assert (system.A.tolist(), system.B.tolist()) == ([[0, 1], [-1, -1.5]], [[0], [0.5]])
    for other in ("y + 1", "x*y", "1/(1 + x)", "abs(x)"):
        assert typed(equations=[other, "0"]).equations


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"equations": ["y"]}, "system.equations: has 1 entries, but system.states names 2"),
        ({"equations": ["y", "x"], "x0": [1]}, "system.x0: has 1"),
        ({"equations": ["y", "x"], "params": {"x": 1}}, "names x twice"),
        ({"equations": ["y", "z"]}, r"system.equations\[1\]: in 'z'"),
        ({"equations": ["y", "x"], "inputs": ["u 1"]}, r"system.inputs\[0\]"),
        ({"equations": ["y", "x"], "params": {"a": "b"}}, "system.params.a"),
    ],
)
def test_a_wrong_section_is_named(keys, said):
    with pytest.raises(InputError, match=said):
        typed(**keys)


def test_jacobians_are_taken_at_the_given_input():
    f = typed(equations=["x*u^2", "y"], inputs=["u"]).equations
    A, B = f.jacobians(np.array([2.0, 0.0]), np.array([3.0]))
    assert (A[0, 0], B[0, 0]) == (9, 12)


@pytest.mark.parametrize(
    ("text", "point", "expected"),
    [
        ("1 - x - x*sqrt(x^2 + y^2)", (0, 0), (-1, 0)),
        ("y - x*sqrt((x - 3)^2 + y^2)", (3, 0), (0, 1)),
        ("2*y - x*sqrt(abs(x))", (0, 0), (0, 2)),
        ("sqrt(x)^2 + y", (0, 5), (1, 1)),
        ("y - sqrt(max(x, 0))", (-1, 0), (0, 1)),
        ("y - sqrt(max(x, 0))", (0, 0), (-np.inf, 1)),
        ("sign(x - y)*sqrt(abs(x - y))", (1, 1), (np.inf, -np.inf)),
        ("x^0.9 + 3*y", (0, 0), (np.inf, 3)),
        ("x + (x^2 + y^2)*cos(atan2(y, x))", (0, 0), (1, 0)),
        ("x^y", (0, 2), (0, 0)),
        ("sin(x)/x", (0, 0), (np.nan, 0)),
    ],
)
def test_where_the_chain_rule_fails_a_jacobian_is_its_limit(text, point, expected):
    found = equation(text).jacobians(np.array(point, float))[0][0]
    np.testing.assert_allclose(found, expected, atol=1e-9)


def change(text, x, error):
    """What a network takes for f(x + error) − f(x)."""
    write = Assembler(4)
    (slope,) = equation(text).write(write, write.arguments[:2], write.arguments[2:])[1]
    return Equations(write, (slope,), ()).at(np.array([[x, 0, error, 0]]), np.zeros((1, 0)))[0, 0]


@given(st.floats(0, 10), st.floats(-10, 10), st.sampled_from([0.2, 0.5, 0.9]))
def test_a_root_changes_by_its_tangent_but_by_no_more_than_it_can(x, error, power):
    found = change(f"x^{power}", x, error)
    assert abs(found) <= abs(error) ** power * (1 + 1e-12)
    if x > max(abs(error), 1e-100):
        assert found == pytest.approx(power * x ** (power - 1) * error, rel=1e-12)


def test_a_length_keeps_its_tangent_however_short_it_is():
    assert change("sqrt(x^2 + 2*y^2)", 1e-9, 0.5) == pytest.approx(0.5)


def test_a_jacobian_takes_work_in_proportion_to_the_equations(monkeypatch):
    d, counted = 300, []
    sides = [f"tanh(x{(i - 1) % d}) - x{i}*x{(i + 1) % d}" for i in range(d)]
    f = typed(states=[f"x{i}" for i in range(d)], equations=sides).equations
    monkeypatch.setitem(OPERATIONS, "tanh", lambda a: counted.append(a.size) or np.tanh(a))
    x = np.random.default_rng(0).standard_normal(d)
    before, after = np.roll(np.eye(d), -1, axis=1), np.roll(np.eye(d), 1, axis=1)
    expected = before / np.cosh(x) ** 2 - np.diag(after @ x) - x[:, None] * after
    np.testing.assert_allclose(f.jacobians(x)[0], expected, atol=1e-14)
    assert 0 < sum(counted) <= 5 * d
