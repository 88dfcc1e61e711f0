import numpy as np
import pytest
from elephant import statistics

import snnrun


def test_elephant_finds_the_rate_and_regularity_of_theory(launch):
    run = launch("experiment=fig3", "drive.k=10", "sim.T=200").run
    with pytest.raises(snnrun.InputError, match="tau_s"):
        run.spike_trains()
    trains = run.spike_trains(tau_s=0.02)
    rates = [statistics.mean_firing_rate(train).rescale("Hz").item() for train in trains]
    assert rates == pytest.approx([run.summary["rate_theory"] / 0.02, 0, 0, 0], rel=1e-3)
    assert statistics.cv(np.asarray(statistics.isi(trains[0]))) < 1e-3


def test_a_neuron_that_was_not_recorded_has_no_train(launch):
    run = launch("model=follow", "model.N=20", "sim.neurons=5", "sim.T=0.1", "model.test=0.5").run
    trains = run.spike_trains()
    assert [train.annotations["neuron"] for train in trains] == [0, 5, 10, 14, 19]
    counts = np.bincount(run.arrays["spike_neurons"], minlength=20)
    assert [len(train) for train in trains] == list(counts[[0, 5, 10, 14, 19]])
    assert counts.any()
