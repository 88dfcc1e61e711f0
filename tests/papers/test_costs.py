import numpy as np
import pytest

from snnrun.figures.registry import render


def test_costs_raise_the_error_along_the_axes_but_not_on_a_ring(launch):
    run = launch("experiment=costs", "sweep.workers=1").run
    rows = run.derived("costs").set_index(["network", "mu", "nu"]).sort_index()
    assert (rows.loc["orthogonal"].rmse_ratio_mean >= 1).all()
    for case in (
        ("ring", 0, 0.001),
        ("ring with a delay", 0, 0.03),
        ("ring with a delay", 0.001, 0),
    ):
        assert rows.loc[case].rmse_ratio_ci_high < 1
        assert rows.loc[case].spikes_ratio_ci_high < 1
    # ν moves each threshold out by ν/2Δ, and the error along each axis saws over Δ about that.
    expected = np.sqrt(2 * (0.1**2 / 12 + (0.03 / 0.2) ** 2))
    assert rows.loc["orthogonal", 0, 0.03].rmse_mean == pytest.approx(expected, rel=0.1)
    assert len(render(run, "costs").axes) == 6
