"""The named comparisons, run as shipped, against published numbers and closed forms."""

import numpy as np
import pytest
from scipy import stats

import snnrun
from snnrun.cli.main import run as command
from snnrun.figures.registry import render

EXPERIMENTS = (
    "drift", "equivalence", "simultaneous_spikes", "spike_drop", "scaling", "neuron_loss",
    "noise_delay",
)  # fmt: skip


@pytest.fixture(scope="module")
def experiment(tmp_path_factory):
    """Return the run of an experiment, simulated when first asked for."""
    root = tmp_path_factory.mktemp("experiments")

    def load(name):
        folder = root / name
        if not folder.exists():
            arguments = [f"experiment={name}", "output.figures=false", f"hydra.run.dir='{folder}'"]
            assert command(arguments) == 0
        return snnrun.load_run(folder)

    return load


@pytest.fixture
def table(experiment):
    return lambda name, *index: experiment(name).derived(name).set_index(list(index)).sort_index()


@pytest.mark.parametrize("model", ["selfcoupled", "gapjunction"])
@pytest.mark.parametrize(
    ("system", "first", "last"), [("oscillator", 0.042, 0.040), ("integrator", 0.041, 0.041)]
)
def test_gap_junctions_keep_the_error_flat(table, model, system, first, last):
    row = table("drift", "system", "model").loc[system, model]
    assert (round(row.rmse_first, 3), round(row.rmse_last, 3)) == (first, last)
    assert row.hidden < 1e-10
    assert row.chi < 1e-10


def test_the_pcf_drifts_unless_the_system_is_stable(table):
    pcf = table("drift", "model", "system").loc["pcf"]
    oscillator, integrator = pcf.loc["oscillator"], pcf.loc["integrator"]
    assert (round(oscillator.rmse_first, 2), round(oscillator.rmse_last, 1)) == (0.22, 2.3)
    assert oscillator.growth > 4
    # From stepping each axis by hand: w ← exp(−dξ)(w + dξ·x̂), x̂ ← exp(−dξ)x̂, then the spikes.
    assert integrator.rmse_first == pytest.approx(0.35492414769, rel=1e-9)
    # It has forgotten x = (1, ½).
    assert integrator.rmse_last == pytest.approx(np.hypot(1, 0.5), rel=1e-9)
    assert pcf.loc["damped_oscillator"].growth == pytest.approx(1, abs=0.05)


def test_the_hidden_error_is_as_predicted(table):
    pcf = table("drift", "model").loc["pcf"]
    np.testing.assert_allclose(pcf.hidden_theory, pcf.hidden, rtol=0.002)


def test_equal_spike_sizes_give_the_same_spikes(table):
    rows = table("equivalence", "model")
    same = rows.loc["gapjunction"]
    assert rows.same_decoder.all()
    assert same.same_spikes.all()
    assert same.n_spikes.min() > 100
    assert not rows.loc["pcf"].same_spikes.any()
    # An error that is uniform within half a spike, in two dimensions.
    np.testing.assert_allclose(same.rmse, same["decoder.scale"] / np.sqrt(6), rtol=0.05)


def test_only_orthogonal_spikes_may_come_together(table):
    rows = table("simultaneous_spikes", "network", "sim.dt")
    for network in ("selfcoupled", "gapjunction_axes"):
        fine = rows.loc[network].loc[:0.01]
        assert fine.n_spikes_together.tolist() == fine.n_spikes_greedy.tolist()
        np.testing.assert_allclose(fine.rmse_together, fine.rmse_greedy, rtol=1e-9)
    for network in ("gapjunction", "pcf"):
        row = rows.loc[network, 0.001]
        assert row.n_spikes_together > 10 * row.n_spikes_greedy
        assert row.rmse_together > 2 * row.rmse_greedy


@pytest.mark.parametrize(
    ("network", "compensate"), [("selfcoupled", False), ("gapjunction_unopposed", True)]
)
def test_the_mean_read_out_under_dropping_is_p_phi_delta(table, network, compensate):
    rows = table("spike_drop", "network", "compensate", "p").loc[network, compensate]
    phi, delta, seeds = 9.991661103824, 0.1, 6
    p = rows.index.to_numpy()
    np.testing.assert_allclose(rows.gain_theory, (1 if compensate else p) * phi * delta, rtol=1e-9)
    assert rows.rmse_theory[1.0] == pytest.approx(0.02887714697791, rel=1e-9)
    # The table's intervals are 95% each. These hold together at 95%, after Bonferroni.
    random = rows[p < 1]
    widening = stats.t.isf(0.025 / (2 * len(random)), seeds - 1) / stats.t.isf(0.025, seeds - 1)
    for name in ("gain", "rmse"):
        mean, high, theory = (random[f"{name}_{end}"] for end in ("mean", "ci_high", "theory"))
        assert np.all(np.abs(mean - theory) < widening * (high - mean))
        assert rows[f"{name}_mean"][1.0] == pytest.approx(rows[f"{name}_theory"][1.0], rel=1e-3)
    assert np.all(random.gain_ci_high - random.gain_mean < 0.1)


def test_the_error_falls_as_one_over_n_and_poissons_as_its_root(table):
    slopes = table("scaling", "model").slope.to_dict()
    assert slopes == pytest.approx({"selfcoupled": -1, "gapjunction": -1, "poisson": -0.5}, abs=0.1)


def test_only_a_redundant_population_survives_losses(table, experiment):
    rows = table("neuron_loss", "model", "start")
    for model in ("gapjunction", "pcf"):
        assert rows.rmse_mean[model, 60] < 1.5 * rows.rmse_mean[model, 0]
    assert rows.rmse_mean["selfcoupled", 20] > 10 * rows.rmse_mean["selfcoupled", 0]
    # The stretches add up to what the engine measured over the whole run.
    whole = experiment("neuron_loss").table.groupby("model").n_spikes.mean()
    np.testing.assert_allclose(rows.groupby("model").n_spikes_mean.sum(), whole)


@pytest.mark.parametrize("model", ["selfcoupled", "gapjunction", "pcf"])
def test_noise_and_delay_show_in_the_spike_count_before_the_error(table, model):
    rows = table("noise_delay", "model", "noise", "delay").loc[model]
    for stress in ((0.03, 0), (0, 0.001)):
        rise = rows.loc[stress] / rows.loc[0, 0]
        assert rise.n_spikes_mean > rise.rmse_mean > 1


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_the_figure_is_drawn_from_the_folder(experiment, name):
    drawn = render(experiment(name), name)
    assert all(axes.lines for axes in drawn.axes)
    assert "self-coupled" in " ".join(text.get_text() for text in drawn.legends[0].texts)
