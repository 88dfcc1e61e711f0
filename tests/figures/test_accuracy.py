import numpy as np
import pytest

from snnrun.figures.registry import render
from snnrun.figures.traces import telling_traces


def test_the_sweep_sets_prediction_beside_measurement_for_each_model(launch):
    run = launch("-m", "model=gapjunction,pcf", "system=oscillator", "sweep=accuracy").run
    table = run.derived("accuracy")
    own = table[table["model"] == "gapjunction"]
    assert list(own["nrmse_measured"]) == pytest.approx(list(own["decoder.nrmse"]), rel=0.1)
    assert list(own["rate"]) == pytest.approx(list(own["rate_predicted"]), rel=0.1)
    points, line, *others = render(run, "accuracy").axes[0].lines
    assert list(points.get_xdata()) == list(own["rate"])
    assert sorted(line.get_ydata()) == sorted(own["nrmse_predicted"])
    assert len(others) == 2


def test_a_large_system_shows_its_outputs_or_states_that_differ():
    t = np.linspace(0, 2 * np.pi, 200)
    x = np.column_stack([np.sin(t)] * 5 + [np.cos(t), 0 * t, 1e-6 * np.sin(2 * t), 9 * np.sin(t)])
    x_hat = x * [1, 1, 0.5, 1, 1, 1, 1, 1, 1]
    states = telling_traces({"x": x, "x_hat": x_hat})
    assert states.symbols == ["x_{2}", "x_{5}", "x_{7}", "x_{8}"]
    assert np.sqrt(np.mean(states.target**2, axis=0)) == pytest.approx(1)
    outputs = telling_traces({"x": x, "x_hat": x_hat, "y": x[:, 5:6], "y_hat": x[:, 5:6]})
    assert (outputs.symbols, outputs.unit) == (["y_{0}"], "units of $y$")


@pytest.mark.parametrize("task", ["estimate", "control"])
def test_the_sweep_of_a_task_nears_the_ideal_one(launch, task):
    finished = launch("system=spring", f"task={task}", "sweep=accuracy", "sweep.workers=1")
    assert "does not suit" not in finished.err
    distances = list(finished.run.derived("accuracy")["distance_to_ideal"])
    assert distances[-1] < distances[0] / 10
    points = render(finished.run, "accuracy").axes[0].lines[0]
    assert list(points.get_ydata()) == pytest.approx(distances)
