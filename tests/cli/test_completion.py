"""Tab completion: the words, and the scripts in real shells."""

import os
import select
import shutil
import subprocess
import sys

import pytest

from snnrun.cli.completion import completions

pty = pytest.importorskip("pty")


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("mod", "model. model="),
        ("re", "rerun"),
        ("seed=1 re", ""),
        ("model=self", "model=selfcoupled"),
        ("-m model=pcf,gap", "model=pcf,gapjunction"),
        ("+experiment=fig3", "+experiment=fig3"),
        ("sim.sam", "sim.samples="),
        ("model=pcf model.le", "model.leak="),
        ("model=pcf model.p_t", "model.p_transmit="),
        ("model=gapjunction model.le", ""),
        ("output.figures=f", "output.figures=false"),
        ("hydra/launcher=submitit_s", "hydra/launcher=submitit_slurm"),
        ("--mul", "--multirun"),
        ("--cfg h", "hydra"),
        ("rerun here --re", "--resume"),
        ("export here --format ma", "mat"),
        ("list dec", "decoder"),
        ("--config-dir conf pla", "plant="),
        ("--config-dir=conf plant=", "plant=a"),
        ("-cd conf system=mi", "system=mine"),
        ("-cd conf system=mine system.ta", "system.tau_s="),
        ("-cd conf -cn s", "study"),
        ("system.A=da", ""),
        ("plot ", ""),
        ("'system.A=[[1", ""),
    ],
)
def test_words(conf, monkeypatch, tmp_path, line, expected):
    conf({"plant/a": "k: 1", "system/mine": "not: [yaml", "study": ""})
    monkeypatch.chdir(tmp_path)
    commands = ("list", "plot", "rerun", "export")
    assert completions(f"snnrun {line}", commands) == expected.split()


def test_a_query_imports_nothing_heavy():
    script = "import sys, snnrun.cli.main as m; m.run(['-sc', 'query=bash']); print(*sys.modules)"
    environment = os.environ | {"COMP_LINE": "snnrun model.p_tr"}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True)
    found, *modules = done.stdout.decode().split()
    assert found == "model.p_transmit="
    assert not {"hydra", "omegaconf", "numpy", "typer", "rich"} & set(modules)


@pytest.mark.parametrize(("shell", "flags"), [("bash", "--norc"), ("zsh", "-f")])
def test_pressing_tab(tmp_path, shell, flags):
    if not shutil.which(shell):
        pytest.skip(f"{shell} is not installed")
    (tmp_path / "recording.csv").touch()
    (tmp_path / "snnrun").write_text(
        f'#!/bin/sh\n[ "$1" = -sc ] && exec "{sys.executable}" -m snnrun "$@"\n'
        'echo "$@" > typed; echo FINI""SHED\n'
    )
    (tmp_path / "snnrun").chmod(0o755)
    ours, theirs = pty.openpty()
    path = f"{tmp_path}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "HOME": str(tmp_path), "TERM": "xterm"}
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)

    def enter(keys, awaited):
        os.write(ours, keys.encode())
        shown = b""
        while awaited not in shown:
            assert select.select([ours], [], [], 60)[0], shown
            shown += os.read(ours, 4096)

    process = subprocess.Popen(
        [shell, flags, "-i"], cwd=tmp_path, env=environment, start_new_session=True, **streams
    )
    try:
        enter(f'eval "$(snnrun -sc install={shell})"; echo REA""DY\n', b"READY")
        enter("snnrun exper\tfig3 model=pcf,gap\tlimi\tpoi\t5 drive.path=reco\t\n", b"FINISHED")
    finally:
        process.kill()
        process.wait()
        os.close(ours)
        os.close(theirs)
    typed = "experiment=fig3 model=pcf,gapjunction limits.points=5 drive.path=recording.csv\n"
    assert (tmp_path / "typed").read_text() == typed
