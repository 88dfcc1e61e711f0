"""No command reaches out of a run folder, whoever made it, and none deletes a user's file."""

import json
import os
import shutil
from pathlib import Path

import pytest

import snnrun

SHORT = "sim.T=1"
SHARDS = ("-m", "sweep.axes=[{key:drive.k,values:[1,2]}]", "sweep.shards=2", "sweep.shard=0,1")
OLD = Path(__file__).parent / "format_1"


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


@pytest.fixture
def mine(tmp_path):
    """A run of the user's own, which must end the test as it began."""
    folder = shutil.copytree(OLD / "single", tmp_path / "mine")
    before = contents(folder)
    yield folder
    assert contents(folder) == before


@pytest.fixture
def theirs(tmp_path):
    return lambda name: shutil.copytree(OLD / name, tmp_path / "theirs")


def refused(finished, *words):
    assert finished.status == 2, finished.err
    assert all(str(word) in finished.err for word in words), finished.err


@pytest.mark.parametrize("target", ["../mine", "0", "."])
def test_merged_is_not_followed(launch, command, mine, target):
    root = launch(*SHARDS, SHORT).run.path
    shutil.rmtree(root / "merged")
    (root / "merged").symlink_to(target)
    shard = contents(root / "0")
    refused(command("rerun", root, "--resume"), "merged", "link")
    assert contents(root / "0") == shard


def test_merging_again_keeps_a_users_files_and_follows_an_edit(launch, command):
    root = launch(*SHARDS, SHORT, "sweep.keep=true").run.path
    own = [root / "merged" / name / "own.txt" for name in ("figures", "inputs", "points/1", "")]
    for file in own:
        file.parent.mkdir(exist_ok=True)
        file.write_text("mine")
    for job in "01":
        edit(root / job / "config.yaml", "values: [1, 2]", "values: [1, 30]")
    assert command("rerun", root, "--resume").status == 0
    assert [file.read_text() for file in own] == ["mine"] * 4
    merged, whole = snnrun.load_run(root / "merged"), launch(SHORT, "drive.k=30").run
    assert merged.rows[1]["rmse"] == whole.summary["rmse"]
    assert (merged.point(1)["x_hat"] == whole.arrays["x_hat"]).all()
    assert (root / "sweep.csv").read_bytes() == (root / "merged/sweep.csv").read_bytes()


@pytest.mark.parametrize("name", ["../mine", "{mine}", ".", "", "0/..", "link", "a\0b"])
@pytest.mark.parametrize("verb", ["plot", "rerun", "rerun --resume", "export", "merge"])
def test_a_jobs_folder_lies_in_its_multirun(command, mine, theirs, tmp_path, name, verb):
    root = theirs("multirun")
    (root / "link").symlink_to(mine)
    edit(root / "summary.json", '"folder": "1"', f'"folder": {json.dumps(name.format(mine=mine))}')
    refused(command(*verb.split(), root), "summary.json", "not inside")
    assert not (tmp_path / "outputs").exists()


@pytest.mark.parametrize("jobs", [[], 3, ["0"], [{"folder": 0, "keys": {}}], [{"folder": "0"}]])
def test_a_damaged_list_of_jobs_is_named(command, theirs, jobs):
    root = theirs("multirun")
    (root / "summary.json").write_text(json.dumps({"format": 1, "status": "ok", "jobs": jobs}))
    refused(command("plot", root), "summary.json", "damaged")


@pytest.mark.parametrize(
    ("name", "target", "verb"),
    [
        ("figures", "", "plot"),
        ("figures/a.png", "run.npz", "plot"),
        ("export", "", "export"),
        ("export/points/0", "", "export"),
        ("points.jsonl", "config.yaml", "rerun --resume"),
        ("points.jsonl", "absent", "rerun --resume"),
        (".lock", "absent", "rerun --resume"),
        (".submitit", "", "rerun --resume"),
        ("points/0", "", "rerun --resume"),
        ("points/0/run.npz", "run.npz", "export"),
        ("seeds.csv", "inputs/A.csv", "plot"),
        ("config.yaml", "config.yaml", "rerun"),
        ("summary.json", "summary.json", "plot"),
    ],
)
def test_no_link_is_followed_out(command, mine, theirs, name, target, verb):
    link = theirs("multirun/0") / name
    link.parent.mkdir(parents=True, exist_ok=True)
    if link.exists():
        link.rename(link.with_name("aside"))
    link.symlink_to(mine / target)
    refused(command(*verb.split(), "theirs"), link, "link")


def test_harmless_links_are_left_to_the_user(command, mine, theirs, tmp_path):
    folder = theirs("single")
    (folder / "inputs").rename(folder / "data")
    (folder / "inputs").symlink_to("data")
    (folder / "data/again").symlink_to(".")
    (folder / "data/loop").symlink_to("loop")
    (folder / "compare_with").symlink_to(mine)
    (tmp_path / "latest").symlink_to(folder)
    assert "results match" in command("rerun", "latest").out


def test_a_pipe_is_refused_and_not_waited_for(command, theirs):
    folder = theirs("stdp_stopped")
    os.mkfifo(folder / "points.jsonl")
    refused(command("rerun", folder, "--resume"), "points.jsonl", "ordinary")


@pytest.mark.parametrize("path", ["{mine}/inputs/A.csv", "../mine/inputs/A.csv", "link/A.csv"])
@pytest.mark.parametrize("flags", [[], ["--resume"]])
def test_a_folders_config_reads_no_file_outside(command, mine, theirs, tmp_path, path, flags):
    folder = theirs("single")
    (folder / "link").symlink_to(mine / "inputs")
    edit(folder / "config.yaml", "inputs/A.csv", path.format(mine=mine))
    refused(command("rerun", folder, *flags), "config.yaml", "A.csv", "not inside")
    assert not (tmp_path / "outputs").exists()


def test_a_file_that_cannot_be_copied_fails_its_own_points(launch, command, tmp_path):
    (tmp_path / "a.csv").write_text("-1,0\n0,-1\n")
    (tmp_path / "big.csv").write_text("-1,0\n0,-1\n" + "\n" * 2000)
    axes = "sweep.axes=[{key:system.A,values:[a.csv,absent.csv,big.csv]}]"
    folder = launch(axes, SHORT, "limits.file_megabytes=0.001").folder
    reasons = [row["reason"] for row in snnrun.load_run(folder).rows]
    assert reasons[0] is None and "cannot be opened" in reasons[1] and "megabytes" in reasons[2]
    assert "results match" in command("rerun", folder).out
    refused(command("rerun", folder, "--resume", "limits.file_megabytes=1"), "big.csv", "inputs/")


def test_a_tables_name_is_no_path(command, mine, theirs):
    folder = theirs("stdp_stopped")
    edit(folder / "config.yaml", "tables: []", "tables: [../mine/inputs/A]")
    refused(command("plot", folder), "output.tables")


def test_a_points_number_is_no_path(command, mine, theirs):
    folder = theirs("multirun/0")
    with (folder / "points.jsonl").open("a") as file:
        file.write(json.dumps({"point": "../../mine", "fingerprint": "stale"}) + "\n")
    assert command("rerun", folder, "--resume").status == 0


@pytest.mark.parametrize("subdir", ["../mine/${seed}", "merged", "${seed}/../same"])
def test_new_jobs_get_folders_of_their_own_inside(launch, mine, subdir):
    seeds = "seed=1" if subdir == "merged" else "seed=1,2"
    finished = launch("-m", seeds, SHORT, f"hydra.sweep.subdir='{subdir}'")
    refused(finished, "hydra.sweep.subdir")
    assert not [path for path in finished.folder.rglob("*") if path.is_file()]


@pytest.mark.parametrize("name", ["points.jsonl", ".lock", "figures", "fig3.csv", "drift.csv"])
def test_a_new_run_takes_no_name_that_is_there(command, mine, tmp_path, name):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / name).symlink_to(mine / "absent")
    finished = command(SHORT, "output.figures=false", "output.tables=[drift]", "hydra.run.dir=out")
    assert finished.status == (0 if name == "fig3.csv" else 2)
    assert (tmp_path / "out" / name).is_symlink()


def test_a_refused_run_removes_only_the_folders_that_it_made(command, tmp_path):
    (tmp_path / "own").mkdir()
    for folder in ("own", "own/new/run"):
        refused(command("decoder.N=3", f"hydra.run.dir={folder}"), "decoder.N")
        assert list(tmp_path.rglob("*")) == [tmp_path / "own"]
