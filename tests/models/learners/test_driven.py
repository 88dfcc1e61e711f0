"""Training on the user's own drive, and on a recorded command and target."""

import numpy as np
import pytest
from scipy import signal

TINY = ("model.N=40", "sim.T=3")
MODELS = ["model=follow", "model=kashyap"]
SHARED = ("drive=file", "drive.path=log.csv", "drive.columns=[u]", "model.target_columns=[x,v]")
WEIGHTS = ("encoders", "command_encoders", "recurrent", "feedforward", "readout", "radii")


def spring(seconds):
    """Return t, u, x and v at 200 Hz, in units far from the network's and about an offset."""
    t = np.arange(200 * seconds + 1) / 200
    knots = np.arange(0, seconds + 0.1, 0.1)
    u = np.interp(t, knots, np.random.default_rng(0).standard_normal(len(knots)))
    plant = ([[0, 1], [-40.0, -6]], [[0], [40]], np.eye(2), np.zeros((2, 1)))
    x, v = signal.lsim(plant, u, t)[1].T
    return np.column_stack([t, 5 + 0.1 * u, 300 + 0.01 * x, 1000 * v])


@pytest.fixture
def write(tmp_path):
    def call(table, name="log.csv", header="time,u,x,v"):
        np.savetxt(tmp_path / name, table, delimiter=",", header=header, comments="")

    return call


def weights(finished):
    assert finished.status == 0, finished.err
    with np.load(finished.folder / "checkpoint.npz") as saved:
        return np.concatenate([saved[name].ravel() for name in WEIGHTS])


def test_follow_learns_a_system_from_noise(launch):
    drive = ("drive=noise", "drive.cutoff=3", "drive.k=40", "model.train_on=drive")
    summary = launch("model=follow", "model.N=400", "sim.T=400", *drive).run.summary
    assert summary["nrmse_open_loop"] < 0.3 < 0.9 < summary["nrmse_untrained"]
    assert summary["warnings"] == []


@pytest.mark.parametrize("model", MODELS)
def test_the_test_takes_up_the_drive_where_training_left_it(launch, model):
    drive = ("drive=sines", "drive.omegas=[7]", "drive.k=2", "system=duffing")
    finished = launch(model, *TINY, *drive, "model.train_on=drive", "model.test=1")
    arrays = finished.run.arrays
    expected = 2 * np.sin(7 * (3 + arrays["test_t"] - 0.0005))
    np.testing.assert_allclose(arrays["test_c"][:, 0], expected, atol=1e-10)
    assert np.load(finished.folder / "checkpoint.npz")["radii"][1] == pytest.approx(2, rel=1e-4)


@pytest.mark.parametrize(("model", "most"), [("model=follow", 0.3), ("model=kashyap", 0.6)])
def test_a_recording_is_learned_whatever_its_units(launch, write, model, most):
    write(table := spring(60))
    run = launch(model, "model.N=500", "sim.T=1200", *SHARED).run
    held_out = table[table[:, 0] > 48.5]
    for column in (0, 1):
        truth = held_out[:, 2 + column]
        found = np.interp(
            held_out[:, 0] - 48, run.arrays["test_t"], run.arrays["test_x_hat"][:, column]
        )
        assert np.sqrt(np.mean((found - truth) ** 2)) < 1.2 * most * truth.std()
    assert run.summary["nrmse_open_loop"] < most < 0.9 < run.summary["nrmse_untrained"]
    assert run.summary["warnings"] == []


def test_the_test_is_the_last_fifth_in_the_recordings_own_units(launch, write):
    write((table := spring(10)) + np.array([1000, 0, 0, 0]))
    run = launch("model=kashyap", *TINY, *SHARED).run
    arrays, t = run.arrays, 8 + run.arrays["test_t"]
    assert (t[0], t[-1]) == pytest.approx((8.501, 10))
    for found, times, column in zip(
        (*arrays["test_c"].T, *arrays["test_x"].T), (t - 0.0005, t, t), table.T[1:], strict=True
    ):
        np.testing.assert_allclose(found, np.interp(times, table[:, 0], column), atol=1e-6)
    error = np.linalg.norm(arrays["test_x"] - arrays["test_x_hat"]) / np.sqrt(len(t))
    assert run.summary["rmse"] == pytest.approx(error)
    np.testing.assert_array_equal(arrays["test_x_untrained"][0], arrays["x_mean"])


@pytest.mark.parametrize(
    "keys",
    [
        ("model=follow", *SHARED),
        ("model=kashyap", *SHARED),
        ("model=kashyap", *SHARED[:3], "model.train_on=drive"),
    ],
)
def test_no_weight_depends_on_what_is_held_out(launch, write, keys):
    table, found = spring(5), []
    for after in (9, 4, 3.9):
        write(table + (table[:, :1] > after) * np.array([0, 50, 50, 50]))
        found.append(weights(launch(*keys, "model.N=40", "sim.T=10")))
    np.testing.assert_array_equal(found[0], found[1])
    assert not np.array_equal(found[0], found[2])


def test_two_files_on_one_clock_teach_what_one_does(launch, write):
    write(table := spring(5))
    write(np.vstack([[-1, 0], table[:, :2]]), "u.csv", "time,u")
    write(np.vstack([table[:, [0, 2, 3]], [7, 0, 0]]), "x.csv", "time,x,v")
    apart = launch("model=follow", *TINY, "drive=file", "drive.path=u.csv", "model.target=x.csv")
    together = launch("model=follow", *TINY, *SHARED)
    np.testing.assert_allclose(weights(apart), weights(together), rtol=1e-6, atol=1e-12)


def test_a_loaded_network_keeps_its_units_and_a_rerun_needs_no_file(
    launch, command, write, tmp_path
):
    write(table := spring(5))
    trained = launch("model=kashyap", *TINY, *SHARED)
    load = ("model=kashyap", f"model.load='{trained.folder}'")
    write(table + (table[:, :1] < 3) * np.array([0, 9, 9, 9]))
    again = launch(*load, *SHARED).run
    np.testing.assert_array_equal(again.arrays["x_hat"], trained.run.arrays["x_hat"])
    assert len(launch(*load, *SHARED, "model.test=4.5").run.arrays["test_t"]) == 4500
    assert "recorded target" in " ".join(launch(*load).err.split())
    (tmp_path / "log.csv").unlink()
    assert command("rerun", trained.folder).status == 0


def test_a_target_that_the_command_does_not_explain_is_not_a_quiet_success(launch, write):
    table = spring(30)
    table[:, 1] = table[::-1, 1]
    write(table)
    (warning,) = launch("model=follow", "model.N=200", "sim.T=100", *SHARED).run.summary["warnings"]
    assert "held-out test" in warning


@pytest.mark.parametrize(
    ("overrides", "key"),
    [
        (["model.train_on=drive"], "drive"),
        (["model.train_on=drive", "drive=constant", "drive.k=0"], "drive"),
        (["model.train_on=drive", "drive=noise", "model.command.hold=1"], "model.command.hold"),
        (["model.train_on=drive", "drive=noise", "system.A=[[30]]"], "system"),
        (["model.target=log.csv"], "model.target"),
        ([*SHARED[:2], "model.target=log.csv"], "drive.columns"),
        ([*SHARED[:3], "model.target=log.csv"], "model.target_columns"),
        ([*SHARED[:3], "model.target_columns=[w]"], "model.target_columns"),
        ([*SHARED[:3], "model.target=missing.csv"], "model.target"),
        ([*SHARED[:3], "model.target=[[8,0],[9,1]]"], "model.target"),
        ([*SHARED[:3], "model.target=[[0,1],[9,1]]"], "model.target"),
        ([*SHARED, "model.test=4.2"], "model.test"),
        ([*SHARED, "model.cue=1"], "drive.path"),
        ([*SHARED, "model.episode=2"], "model.episode"),
    ],
)
def test_bad_input_names_its_key(launch, write, overrides, key):
    write(spring(5))
    refused = launch("model=follow", *TINY, *overrides)
    assert refused.status == 2
    assert f"{key}: " in refused.err
