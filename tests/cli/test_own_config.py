"""A user's own presets, files and paths."""

import shlex

import numpy as np
import pytest

PLANT = "A: [[-.5, 0], [0, −2]]\nx0: [1, 2]\n"


def write(path, text, encoding="utf-8"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode(encoding))


def test_init_writes_a_config_that_runs_and_never_overwrites(command, launch):
    printed = command("init", "my study").out
    arguments = shlex.split(printed.splitlines()[-1])[1:]
    run = launch(*arguments).run
    assert run.config["system"]["A"] == "inputs/A.csv"
    assert run.summary["rmse"] < 0.05 * np.abs(run.arrays["x"]).max()
    assert launch(*arguments, "model=gapjunction").run.summary["rmse"] < 2 * run.summary["rmse"]
    assert command("init", "my study").status == 2


@pytest.mark.parametrize(
    ("name", "encoding"), [("leaky.yaml", "utf-8-sig"), ("leaky.yml", "utf-16")]
)
def test_their_preset_wins_however_it_is_saved(launch, tmp_path, name, encoding):
    write(tmp_path / "conf/system" / name, PLANT, encoding)
    write(
        tmp_path / "conf/sweep/none.yaml", "# @package _global_\nsim:\n  samples: 1e3\n", encoding
    )
    run = launch("seed=1", "--config-dir", "conf", "drive=none").run
    assert run.config["system"]["A"] == [[-0.5, 0], [0, -2]]
    assert len(run.arrays["t"]) == 1000


def test_their_system_survives_a_sweep_preset(launch, tmp_path):
    write(tmp_path / "conf/system/mine.yaml", "A: [[-1, 0, 0], [0, -1, 0], [0, 0, -1]]")
    run = launch("--config-dir", "conf", "system=mine", "sweep=drive_k", "sim.T=1").run
    assert len(run.config["system"]["A"]) == 3


def test_paths_are_relative_to_where_they_are_written(launch, tmp_path):
    write(tmp_path / "conf/system/mine.yaml", "A: A.csv\nx0: x0.csv")
    write(tmp_path / "conf/system/A.csv", "-1")
    write(tmp_path / "conf/x0.csv", "3")
    write(tmp_path / "A.csv", "-2")
    write(tmp_path / "données (1).csv", "-3")
    for override, rate in [("seed=0", 1), ("system.A=A.csv", 2), ("system.A=données (1).csv", 3)]:
        run = launch("--config-dir=conf", "system=mine", "drive=none", "sim.T=1", override).run
        assert run.arrays["x"][-1] == pytest.approx([3 * np.exp(-rate)])


def test_a_partial_config_starts_from_the_defaults(launch, tmp_path):
    write(tmp_path / "conf/study.yaml", "sim:\n  T: 2\nlimits:\n  spikes: 1e3\n")
    assert launch("--config-dir", "conf", "--config-name", "study").run.arrays["t"][-1] == 2


def test_a_run_folder_is_a_config_folder(launch):
    first = launch("experiment=fig5").run
    assert launch("--config-dir", first.path).run.rows == first.rows


def test_a_large_inline_matrix(launch, tmp_path):
    A = -np.eye(150) + 0.001
    write(tmp_path / "conf/system/large.yaml", f"A: {A.tolist()}")
    run = launch("--config-dir", "conf", "system=large", "sim.T=0.01").run
    assert run.config["system"]["A"] == A.tolist()
