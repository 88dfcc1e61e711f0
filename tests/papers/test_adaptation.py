"""The results of Gutierrez and Denève (2019), from the named experiments."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from snnrun.figures.registry import render


def labelled(run, name):
    """Whether the figure can be made, with a label on each of its plots."""
    return all(axes.get_ylabel() or axes.get_xlabel() for axes in render(run, name).axes)


def test_the_second_neuron_takes_over_while_the_estimate_holds(launch):
    run = launch("experiment=handover").run
    table = run.derived("handover")
    assert table["rate_1"][0] == 0
    assert table["rate_0"][0] > 5 * table["rate_0"][6:].mean()
    assert table["rate_1"][6:].mean() > table["rate_0"][6:].mean()
    assert_allclose(table["estimate"], 10, rtol=0.06)
    assert labelled(run, "handover")


def test_recruitment_gives_the_authors_spike_counts(launch):
    run = launch("experiment=recruitment").run
    table = run.derived("recruitment")
    assert_allclose(table["n_spikes"], [66, 114, 144, 157, 154, 134, 99, 53, 5, 0], atol=2, rtol=0)
    assert_allclose(table["gain"], 2 / (np.arange(1, 11) ** 2 + 0.2))
    assert table["first_spike"][:9].is_monotonic_increasing
    assert np.isnan(table["first_spike"][9])
    assert labelled(run, "recruitment")


def test_adaptation_suppresses_high_gain_and_lifts_the_flanks_of_low_gain(launch):
    run = launch("experiment=tuning", "sweep.axes.1.linspace=[-90,90,21]").run
    curves = run.derived("tuning").groupby(["gain", "preferred"])[["rate_before", "rate_after"]]
    peaks, widths = curves.max(), curves.agg(np.count_nonzero)["rate_before"]
    change = peaks["rate_after"] / peaks["rate_before"]
    assert change["high", 0] < 0.5
    assert min(change["low", -18], change["low", 18]) > 1.5
    assert_allclose(change["high", 72], 1, atol=0.1)
    assert peaks["rate_before"]["high"].min() > peaks["rate_before"]["low"].max()
    assert widths["high"].min() > widths["low"].max()
    assert labelled(run, "tuning")


def test_the_tilt_illusion_repels_at_small_angles(launch):
    run = launch("experiment=tilt", "sweep.axes.1.linspace=[-75,75,11]").run
    table = run.derived("tilt").set_index(["jumps", "adaptor"])
    near, far = [-30, -15, 15, 30], [-75, -60, 60, 75]
    for jumps in ("exact", "smoothed"):
        curve = table.loc[jumps]
        assert (curve["repulsion"][near] > 5).all()
        assert curve["bias"][15] < 0 < curve["bias"][-15]
        assert abs(curve["bias"][0]) < 0.5
    # The paper's weak attraction is what the estimate keeps of the adaptor after a smoothed jump.
    assert table.loc["smoothed"]["repulsion"][far].between(-4, -1).all()
    assert (table.loc["exact"]["repulsion"][far].abs() < 0.5).all()
    assert labelled(run, "tilt")


def test_there_is_no_illusion_without_an_adaptor(launch):
    run = launch(
        "experiment=tilt", "vars.adaptor_contrast=0", "sweep.axes.1.linspace=[20,20,1]"
    ).run
    assert_allclose(run.derived("tilt")["bias"], 0, atol=0.5)


def test_a_higher_cost_trades_spikes_for_error(launch):
    table = launch("sweep=adaptation_mu", "sweep.axes.0.logspace=[-1.5,1,4]").run.table
    assert (np.diff(table["rate"]) < 0).all()
    assert (np.diff(table["rmse"]) > 0).all()


@pytest.mark.parametrize(
    ("override", "cause"), [("sim.T=100", "sim.T"), ("model.stimulus=vector", "model.stimulus")]
)
def test_a_table_that_lost_its_protocol_says_why(launch, override, cause):
    finished = launch("experiment=tilt", "sweep.axes.1.linspace=[20,20,1]", override)
    assert finished.status == 0
    assert cause in finished.err
    assert not (finished.folder / "tilt.csv").exists()
