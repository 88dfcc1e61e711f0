import numpy as np
import pytest

import snnrun

PAIRS = np.array([[1, 0, -1, 0], [0, 1, 0, -1]])


def run(A, D, **keys):
    drive = {"kind": "rotating", "k": 10}
    return snnrun.simulate(snnrun.build(A, D=D, x0=[0.5, -2], drive=drive, settings=keys))


@pytest.mark.parametrize(("readout", "sizes"), [("inverse", [0.5, 0.2]), ("direct", [2, 5])])
def test_the_two_readouts_and_unused_neurons(readout, sizes):
    result = run(-np.eye(2), np.diag([2, 5]) @ np.eye(2, 9), **{"model.readout": readout})
    assert result.arrays["decoder"] == pytest.approx(np.diag(sizes) @ PAIRS)
    assert result.arrays["x_hat"][0] == pytest.approx([0.5, -2])
    assert result.arrays["v"].shape[1] == 4


def test_voltage_coupling_is_reported():
    D = np.diag([2, 5]) @ np.eye(2, 4)
    assert run([[-1, 0.3], [0.3, -2]], D).metrics["voltage_coupling"] == 0
    assert run([[-1, 3], [0, -1]], D).metrics["voltage_coupling"] == pytest.approx(2 * 3 / 5)


def test_it_equals_all_neurons_firing_together():
    greedy, together = (
        run([[0, -1], [1, 0]], np.eye(2, 4), **{"model.spike_rule": rule, "sim.dt": 0.2}).arrays
        for rule in ("greedy", "together")
    )
    assert np.unique(greedy["spike_times"], return_counts=True)[1].max() > 2
    assert np.array_equal(greedy["spike_times"], together["spike_times"])
    np.testing.assert_allclose(greedy["x_hat"], together["x_hat"], atol=1e-10)
