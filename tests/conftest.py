import itertools
import os
from dataclasses import dataclass
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

import snnrun
from snnrun import papers
from snnrun.cli.main import run

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
papers.register_all()


@dataclass
class Finished:
    status: int
    out: str
    err: str
    folder: Path | None = None

    @property
    def run(self):
        assert self.status == 0, self.err
        return snnrun.load_run(self.folder)


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Call `snnrun ARGUMENTS` in this process, from an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        return Finished(status, *capsys.readouterr())

    return call


@pytest.fixture
def launch(command, tmp_path):
    """Run overrides into a new folder, without figures unless asked."""
    numbers = itertools.count()

    def call(*overrides, figures=False):
        folder = tmp_path / f"run{next(numbers)}"
        key = "hydra.sweep.dir" if "-m" in overrides else "hydra.run.dir"
        finished = command(*overrides, f"output.figures={figures}", f"{key}='{folder}'")
        finished.folder = folder
        return finished

    return call
