"""The criterion tells Lorenz's attractor from each way of losing it."""

import numpy as np
import pytest
from scipy.integrate import odeint

from snnrun.papers.gilra2017.follow_attractor import verdict, wing_changes

T = np.arange(0, 100, 0.01)


def lorenz(start, rho=28):
    def slope(x, _):
        return [10 * (x[1] - x[0]), x[0] * (rho - x[2]) - x[1], x[0] * x[1] - 8 / 3 * x[2]]

    return odeint(slope, start, T)


@pytest.fixture(scope="module")
def target():
    return lorenz([1, 1, 29])


def test_a_wiggle_about_zero_is_no_change_of_wing():
    x = np.array([3, 0.5, -0.5, 3, 0, -3, -0.5, 0.5, -3, 3])
    assert list(wing_changes(np.arange(10), x, 1)) == [5, 9]


def test_another_path_on_the_attractor_holds_it(target):
    assert verdict(T, target, lorenz([-5, -7, 20]))["holds"]


def test_no_way_of_losing_the_attractor_holds_it(target):
    late = np.where(T[:, None] < 79, target, [72**0.5, 72**0.5, 27])
    eight = np.sqrt(2) * target.std(axis=0) * np.sin(4.3 * T[:, None] * [1, 1, 2])
    for lost in (lorenz([1, 1, 29], rho=20), late, 0.8 * target, eight):
        assert not verdict(T, target, lost)["holds"]


def test_the_preset_gives_a_verdict_that_an_untrained_network_fails(launch):
    small = ("model.N=50", "model.train=false", "model.test=25")
    table = launch("experiment=follow_attractor", *small).run.derived("follow_attractor")
    assert not table["holds"][0]
    assert table["wing_changes"][0] == 0 < table["wing_changes_target"][0]
