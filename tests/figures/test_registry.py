"""A table or figure that does not suit a run says so. Any other error is a failure."""

import contextlib

import pytest

from snnrun.errors import Unsuited
from snnrun.figures import registry

RUNS = [
    "sim.T=1",
    "sim.T=1 sweep=seed",
    "model=poisson sim=short sim.T=1",
    "model=stdp sim.T=0.1",
    "model=adaptive sim.T=10",
    "model=follow model.N=20 sim.T=1 model.test=0.1",
    "experiment=drift sim.T=1 sim.samples=50",
    "-m sim.T=1 model=selfcoupled,pcf",
]


@pytest.mark.parametrize("overrides", RUNS)
def test_every_table_and_figure_suits_a_run_or_says_why_not(launch, overrides):
    run = launch(*overrides.split()).run
    assert len(registry.write_tables(run, list(registry._TABLES))) > 5
    drawn = []
    for name in registry._FIGURES:
        with contextlib.suppress(Unsuited):
            drawn.append(name if registry.render(run, name).axes else None)
    assert set(run.summary["plots"]) <= set(drawn)


def test_the_warning_says_what_is_lacking(launch):
    finished = launch("sim.T=1", "output.tables=[drift]")
    assert finished.status == 0
    assert "drift does not suit this run, and is left out: it needs the axis" in finished.err


@pytest.mark.parametrize(("kind", "key"), [("_TABLES", "tables"), ("_FIGURES", "plots")])
def test_a_bug_is_a_failure(launch, monkeypatch, kind, key):
    monkeypatch.setitem(getattr(registry, kind), "drift", (lambda run: {}["x"], registry.Needs()))
    finished = launch("sim.T=1", f"output.{key}=[drift]", figures=True)
    assert finished.status == 1
    assert "KeyError" in finished.err
