"""The cases of Nardin and others (2021) and of Slijkhuis and others (2023)."""

import numpy as np
import pytest

GAINS = {
    "kalman": ([1.0966667, 0.1013389], None),
    "lqg": ([1.4835459, 0.6004543], [94.179838, 67.073827]),
    "cartpole": (
        [6.486098, 20.534731, 27.960604, 68.048805],
        [-31.622777, -66.837574, 587.086248, 256.097067],
    ),
}


def test_van_der_pol_stays_at_the_floor_with_the_jacobian_alone(launch):
    table = launch("experiment=nonlinear").run.derived("nonlinear").set_index("model")
    assert len(table) == 9
    np.testing.assert_allclose(table["over_floor"].drop("pcf"), 1, atol=0.15)
    assert table["over_floor"]["pcf"].max() > 2


def test_lorenz_keeps_its_tent_map(launch):
    network = launch("experiment=lorenz").run.derived("lorenz").iloc[0]
    assert network["residual"] < 0.07
    assert 130 <= network["maxima"] <= 137


@pytest.mark.parametrize("name", GAINS)
def test_the_gains_are_the_published_ones(launch, name):
    arrays, (Kf, Kc) = launch(f"experiment={name}", "sim.T=0.1").run.arrays, GAINS[name]
    np.testing.assert_allclose(arrays["kalman_gain"], np.array([Kf]).T, rtol=1e-6)
    assert Kc is None or arrays["lqr_gain"] == pytest.approx(np.array([Kc]), rel=1e-6)


def test_the_estimator_nears_the_ideal_filter_as_spikes_shrink(launch):
    coarse, fine = (
        launch("experiment=kalman", "sweep=seed", f"decoder.scale={scale}")
        .run.derived("kalman")
        .mean()
        for scale in (0.1, 0.01)
    )
    assert 0.034 < coarse["rmse_network"] < 0.043
    assert coarse["distance"] / fine["distance"] == pytest.approx(10, rel=0.15)


def test_the_controller_is_as_good_as_the_ideal_one(launch):
    means = launch("experiment=lqg", "sweep=seed").run.derived("lqg").mean()
    assert means["tracking_error"] == pytest.approx(means["tracking_error_ideal"], rel=0.01)
    assert means["tracking_error_ideal"] == pytest.approx(1.034, abs=0.009)


def test_the_pole_never_falls(launch):
    finished = launch("experiment=cartpole", "sweep=seed")
    table = finished.run.derived("cartpole")
    assert 0.39 < table["tracking_error"].mean() < 0.47
    assert not table["fell"].any()
    assert "Warning" not in finished.err


@pytest.mark.parametrize(
    "change", ["model.losses=[{time:1,fraction:1}]", "system.x0=[5,0,1.5,0]", "decoder.scale=1"]
)
def test_a_pole_that_falls_is_a_result_with_a_warning(launch, change):
    finished = launch("experiment=cartpole", "sim.T=10", change, figures=True)
    assert finished.run.derived("cartpole")["fell"][0]
    assert "fell" in finished.err
    assert (finished.folder / "figures/cartpole.png").exists()


def test_the_controller_bears_losses_until_few_neurons_are_left(launch):
    medians = launch("experiment=lqg_neuron_loss").run.derived("lqg_neuron_loss")["median"]
    assert medians[:3].max() < 0.02 < medians[3]
