"""The cache never serves stale code, and damage to it costs a compile and nothing else."""

import importlib.util
import os
import subprocess
import sys

import pytest

from snnrun.compiling import cache

KERNEL = """
from pathlib import Path
from snnrun.compiling import kernel
FACTOR = int((Path(__file__).parent / "constants.py").read_text())
@kernel()
def scale(x):
    return FACTOR * x
"""


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Load a kernel as a new process would. Return its answer, and whether it was compiled."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "toy.py").write_text(KERNEL)
    (tmp_path / "constants.py").write_text("2")

    def call():
        cache.edition.cache_clear()
        found = importlib.util.spec_from_file_location("toy", tmp_path / "toy.py")
        module = importlib.util.module_from_spec(found)
        monkeypatch.setitem(sys.modules, "toy", module)
        found.loader.exec_module(module)
        return module.scale(5), bool(module.scale.stats.cache_misses)

    return call


def test_an_edit_beside_the_kernel_is_noticed(fresh, tmp_path):
    assert [fresh(), fresh()] == [(10, True), (10, False)]
    (tmp_path / "constants.py").write_text("3")
    assert fresh() == (15, True)


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:-99], lambda b: b[:500] + b"?" + b[501:]]
)
def test_damage_costs_one_compile(fresh, tmp_path, damage):
    fresh()
    (file,) = (tmp_path / "cache").rglob("*.code")
    file.write_bytes(damage(file.read_bytes()))
    assert [fresh(), fresh()] == [(10, True), (10, False)]


def test_a_failed_write_leaves_no_old_code_to_run(fresh, tmp_path, monkeypatch, caplog):
    fresh()
    (tmp_path / "constants.py").write_text("3")

    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("pathlib.Path.write_bytes", full)
    with caplog.at_level("INFO", "snnrun"):
        assert [fresh(), fresh()] == [(15, True), (15, True)]
    assert "No space left" in caplog.text


def test_disabling_the_compiler_is_named(tmp_path):
    command = [sys.executable, "-m", "snnrun", f"hydra.run.dir={tmp_path}/run"]
    done = subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True)
    assert done.returncode == 1
    assert b"NUMBA_DISABLE_JIT is set" in done.stderr
