import os
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

import snnrun
from snnrun.figures.registry import render

TRICKY = r"=1+1 <script>document.title='ran'</script> $\nope$ _x"


@pytest.mark.parametrize(("number", "panels"), [(1, 2 + 4), (2, 1), (3, 1), (4, 2), (5, 1), (6, 2)])
def test_fritzs_figures_have_their_panels(launch, number, panels):
    drawn = render(launch(f"experiment=fig{number}").run, f"fig{number}")
    assert len(drawn.axes) == panels
    assert all(axes.get_ylabel() for axes in drawn.axes)
    assert all(axes.get_legend() for axes in drawn.axes[:3])
    assert drawn.axes[-1].get_xlabel()


@pytest.mark.parametrize("number", [2, 4, 6])
def test_the_points_lie_on_the_theory(launch, number):
    for axes in render(launch(f"experiment=fig{number}").run, f"fig{number}").axes:
        curve, points = (line.get_xydata() for line in axes.lines[:2])
        points = points[(points[:, 0] > 2) & (points[:, 0] < 200)]
        assert len(points) > 15
        expected = np.exp(np.interp(np.log(points[:, 0]), *np.log(curve).T))
        np.testing.assert_allclose(points[:, 1], expected, rtol=0.01)


@pytest.mark.parametrize(
    ("overrides", "name"),
    [
        (["model=pcf"], "trajectory"),
        (["experiment=fig3", "drive.k=0.1"], "fig3"),
        (["sweep=drive_k", "system=oscillator", "sim.T=1"], "rmse_vs_rate"),
        (["sweep=seed"], "sweep"),
        (["experiment=fig3", "sweep=seed"], "sweep"),
        (["experiment=fig2", "sweep=none"], "trajectory"),
        (["-m", "model=selfcoupled,pcf"], "comparison"),
    ],
)
def test_plot_draws_from_the_folder_alone(launch, command, monkeypatch, overrides, name):
    folder = launch(*overrides).run.path
    assert not (folder / "figures").exists()
    monkeypatch.delattr("snnrun.runs.pipeline.family_of")
    assert command("plot", folder).status == 0
    assert (folder / "figures" / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    assert (folder / "figures" / f"{name}.pdf").read_bytes().startswith(b"%PDF")


def test_seeds_become_a_band(launch):
    run = launch("sweep.axes=[{key:drive.k,values:[5,10]},{key:seed,values:[0,1,2]}]").run
    band = render(run, "sweep").axes[0].collections[0].get_paths()[0].vertices[:, 1]
    means = run.derived("seeds")
    assert (band.min(), band.max()) == (means["rmse_ci_low"].min(), means["rmse_ci_high"].max())


def test_seeds_alone_get_their_band_too(launch):
    run = launch("sweep=seed").run
    band, means = render(run, "sweep").axes[0].patches[0], run.derived("seeds")
    expected = [means["rmse_ci_low"][0], means["rmse_ci_high"][0]]
    assert [band.get_y(), band.get_y() + band.get_height()] == pytest.approx(expected)


@pytest.fixture
def tricky(launch, tmp_path):
    (tmp_path / "conf/experiment").mkdir(parents=True)
    quoted = "'" + TRICKY.replace("'", "''") + "'"
    (tmp_path / "conf/experiment/tricky.yaml").write_text(
        f"output: {{title: {quoted}}}\n"
        f"sweep: {{axes: [{{name: {quoted}, values: [{quoted}, b]}}, "
        "{key: seed, values: [0, 1]}]}"
    )
    finished = launch("--config-dir", "conf", "experiment=tricky", figures=True)
    assert "Warning" not in finished.err
    return finished.run


def test_users_text_stays_text(tricky):
    table = pd.read_csv(tricky.path / "sweep.csv")
    assert table.columns[0] == table.iloc[0, 0] == f"'{TRICKY}"
    (tricky.path / "points.jsonl").unlink()
    assert snnrun.load_run(tricky.path).table[TRICKY][0] == TRICKY
    page = (tricky.path / "report.html").read_text()
    assert "<script" not in page
    assert [source[:15] for source in re.findall(r'(?:src|href)="([^"]*)', page)] == [
        "data:image/png;"
    ]


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium on the PATH")
def test_the_report_opens_in_a_browser(tricky, tmp_path):
    alone = shutil.copy(tricky.path / "report.html", tmp_path / "alone.html")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking "
    flags += "disable-component-update disable-sync dump-dom"
    flags += " no-sandbox" if os.geteuid() == 0 else ""
    browser = [
        "chromium",
        *(f"--{flag}" for flag in flags.split()),
        f"--user-data-dir={tmp_path}/p",
    ]
    page = subprocess.run(
        [*browser, alone.as_uri()], capture_output=True, text=True, timeout=120
    ).stdout
    assert "<title>=1+1 &lt;script&gt;" in page
    assert "<script" not in page
    assert page.count("<img") == 1
    assert "<td>ok</td>" in page
    assert page.count("<details>") == 2
