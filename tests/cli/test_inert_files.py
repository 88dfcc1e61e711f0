"""No config file runs code or writes outside its run, whatever is typed beside it."""

import pytest

FACTORY = "{root: {}, handlers: {x: {'()': os.mkdir, path: ran}}}"
SLURM = "defaults: [base, _self_, override hydra/launcher: submitit_slurm]\n"
LOCAL = SLURM.replace("slurm", "local")


@pytest.mark.parametrize(
    ("text", "typed", "key"),
    [
        ("hydra: {callbacks: {x: {_target_: os.mkdir, path: ran}}}", "", "_target_"),
        (
            "hydra: {callbacks: \"${oc.decode:'{x: {_target_: os.mkdir, path: ran}}'}\"}",
            "",
            "hydra.callbacks",
        ),
        (f"hydra: {{job_logging: {FACTORY}}}", "", "hydra.job_logging"),
        (f"hydra: {{job_logging: {FACTORY}}}", "hydra/job_logging=default", "hydra.job_logging"),
        (f"hydra: {{hydra_logging: {FACTORY}}}", "hydra/hydra_logging=default", "hydra_logging"),
        (f"vars: {{a: {FACTORY}}}\nhydra: {{job_logging: '${{vars.a}}'}}", "", "hydra.job_logging"),
        ("hydra: {searchpath: ['pkg://this']}", "", "hydra.searchpath"),
        ("hydra: {job: {env_set: {PYTHONPATH: .}}}", "+hydra.job.env_set.A=1", "hydra.job.env_set"),
        ("hydra: {job: {name: ../../ran}}", "hydra/job_logging=default", "hydra.job.name"),
        ("hydra: {sweeper: {params: {+hydra.job.env_set.A: b}}}", "", "hydra.sweeper.params"),
        ("hydra: {sweep: {subdir: '../ran/${seed}'}}", "", "hydra.sweep.subdir"),
        ("hydra: {output_subdir: ../../ran}", "", "hydra.output_subdir"),
        (LOCAL + 'hydra: {launcher: {name: "a\\nmkdir ran"}}', "", "hydra.launcher.name"),
        (LOCAL + "hydra: {launcher: {submitit_folder: ran}}", "", "submitit_folder"),
        (SLURM + "hydra: {launcher: {setup: [mkdir ran]}}", "", "hydra.launcher.setup"),
        (
            SLURM + "hydra: {launcher: {additional_parameters: {output: ran}}}",
            "+hydra.launcher.additional_parameters.nice=1",
            "hydra.launcher.additional_parameters.output",
        ),
    ],
)
def test_a_primary_config(launch, conf, tmp_path, text, typed, key):
    finished = launch(conf({"config": text}), "-m", "seed=1,2", *typed.split())
    assert finished.status == 2
    assert key in finished.err
    assert [path.name for path in tmp_path.iterdir()] == ["conf"]


@pytest.mark.parametrize(
    ("files", "typed"),
    [
        ({"hydra/job_logging/mine": FACTORY}, "hydra/job_logging=mine"),
        ({"plant/a": f"# @package hydra.job_logging\n{FACTORY}"}, "+plant=a"),
        ({"plant/a": FACTORY, "config": "defaults: [base, plant@hydra.job_logging: a]"}, "seed=1"),
        ({"experiment/a": f"hydra: {{job_logging: {FACTORY}}}"}, "-m experiment=fig3,a"),
    ],
)
def test_a_preset_wherever_it_is_put(launch, conf, tmp_path, files, typed):
    finished = launch(conf(files), *typed.split())
    assert finished.status == 2
    assert "hydra.job_logging.handlers" in finished.err
    assert not (tmp_path / "ran").exists()


def test_a_file_on_a_typed_search_path(launch, conf, tmp_path):
    conf({"hydra/job_logging/mine": FACTORY})
    finished = launch(f"hydra.searchpath=['file://{tmp_path}/conf']", "hydra/job_logging=mine")
    assert "no file may set it" in finished.err
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("mode", [["-m"], []])
@pytest.mark.parametrize("subdir", ["{}", ".", "mine"])
def test_the_record_overwrites_nothing(command, conf, tmp_path, mode, subdir):
    theirs = [tmp_path / name / "config.yaml" for name in ("mine", "root/job/mine")]
    for file in theirs:
        file.parent.mkdir(parents=True)
        file.write_text("precious")
    text = f"hydra: {{output_subdir: '{subdir.format(tmp_path / 'mine')}', run: {{dir: root/job}}, "
    finished = command(conf({"config": text + "sweep: {dir: root, subdir: job}}"}), *mode)
    assert finished.status == 2
    assert "hydra.output_subdir" in finished.err
    assert [file.read_text() for file in theirs] == ["precious"] * 2
