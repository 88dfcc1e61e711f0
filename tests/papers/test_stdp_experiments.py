import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal


@pytest.fixture
def table(launch):
    """Run an experiment with its figure, and return its table."""

    def call(name, *overrides):
        run = launch(f"experiment={name}", *overrides, figures=True).run
        assert (run.path / f"figures/{name}.png").is_file()
        assert not run.summary["warnings"]
        return run.derived(name)

    return call


def test_both_traces_follow_one_spike_train(table):
    found = table("stdp_traces")
    assert_allclose(found["trace"], found["trace_theory"], rtol=0, atol=1e-12)
    cumulative, nearest = (rows for _, rows in found.groupby("model.trace"))
    assert_array_equal(cumulative["spikes"], nearest["spikes"])
    assert nearest["spikes"].sum() > 5
    assert nearest["trace"].max() <= 1 + 1e-12 < 1.5 < cumulative["trace"].max()


def test_the_measured_window_is_two_exponentials(table):
    found = table("stdp_window", "model.tau_minus=0.04")
    lag, soft = found["lag"], found["model.dependence"] == "soft"
    up = 0.01 * np.where(soft, 0.3, 1) * np.exp(-lag / 0.02)
    down = -0.0105 * np.where(soft, 0.7, 1) * np.exp(lag / 0.04)
    assert_allclose(lag[soft], np.linspace(-0.08, 0.08, 41), atol=1e-15)
    for column in ("change", "change_theory"):
        assert_allclose(found[column], np.where(lag >= 0, up, down), rtol=1e-10)


def test_the_measured_dependence_is_that_of_each_rule(table):
    found = table("stdp_dependence")
    for name in ("potentiation", "depression"):
        assert_allclose(found[name], found[f"{name}_theory"], rtol=0, atol=1e-12)
    by_rule = found.set_index(["rule", "model.initial_weight"])[["potentiation", "depression"]]
    assert_allclose(by_rule.loc["soft μ=2", 0.3], [0.49, 0.09])
    assert_allclose(by_rule.loc["soft μ=1", 1.2], [-0.2, 1.2])
    assert_allclose(by_rule.loc["hard", 1.0], [1, 1])
    assert_allclose(by_rule.loc["hard", 1.1], [0, 1])


def test_the_measured_dependence_counts_from_the_lower_bound(launch):
    found = launch("experiment=stdp_dependence", "model.w_min=0.2").run.derived("stdp_dependence")
    assert_allclose(found["depression"], found["depression_theory"], rtol=0, atol=1e-12)
    depression = found.set_index(["rule", "model.initial_weight"])["depression"]
    assert depression["soft μ=2", 0.3] == pytest.approx(0.01)
    assert (depression["hard", 0.1], depression["hard", 0.3]) == pytest.approx((0, 1))


def test_a_larger_exponent_draws_the_weights_from_the_bounds_to_the_middle(table):
    found = table("stdp_mu", "sim.T=60").set_index("weight")
    assert_allclose(found.sum(), 1)
    outer = found[(found.index < 0.1) | (found.index > 0.9)].sum()
    assert outer["model.mu=0.0"] > 0.3 > outer["model.mu=0.05"] > outer["model.mu=1.0"] == 0


def test_a_table_of_pairs_is_left_out_of_a_poisson_run(launch):
    finished = launch("model=stdp", "sim.T=1", "output.tables=[stdp_window]")
    assert finished.status == 0
    assert "model.protocol=pairs" in finished.err
