"""Run what a folder describes, or what is left of it, and write the results beside it."""

import platform
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import filterfalse
from pathlib import Path
from typing import Any

import numpy as np

from snnrun._version import __version__
from snnrun.analysis.seeds import over_seeds
from snnrun.config import tree
from snnrun.config.inputs import CHECKPOINT
from snnrun.config.limits import UNLIMITED
from snnrun.config.sweeps import SHARD, Point, Sweep, own_points, read_sweep
from snnrun.errors import InputError
from snnrun.files.binary import read_archive
from snnrun.files.storage import write_arrays, write_json, write_table
from snnrun.models.coding.verdict import in_a_sweep, is_of_error
from snnrun.runs import folder as layout
from snnrun.runs import journal
from snnrun.runs.fingerprints import fingerprints
from snnrun.runs.outcomes import CLOSING, OK, Outcome, overall, table_rows
from snnrun.runs.pipeline import Result, check_any
from snnrun.runs.pool import Keeper, run_points
from snnrun.runs.reader import load_run

Progress = Callable[[float, int], None]


def execute(folder: Path, cores: int, progress: Progress, *, retry: bool = True) -> None:
    """Simulate the points that are left, and write the table and the summary.

    Parameters
    ----------
    cores
        How many workers to use, unless ``sweep.workers`` says otherwise.
    progress
        Is told how many of the points to do now are done, and of how many.
    retry
        Whether points that failed count as left.
    """
    with layout.working_in(folder):
        stored = layout.read_config(folder)
        sweep, labelled = read_sweep(stored), own_points(stored)
        points = own_points(layout.located(stored, folder))
        prints = fingerprints(folder, labelled)
        kept = _still_valid(folder, sweep, prints)
        earlier = {i for i, end in kept.items() if end.status == OK or not retry}
        waiting = [point for point in points if point.index not in earlier]
        summary = load_run(folder).summary
        if not waiting and summary["status"] == OK and summary.get("n_points", 1) == len(points):
            return  # A finished run keeps the versions and the timings that it has.
        keeper = _FolderKeeper(folder, sweep, prints, lambda done: progress(done, len(waiting)))
        facts = _facts(stored, points)
        write_json(folder / layout.SUMMARY, _summary(facts, sweep, labelled, {}, 0.0))
        started = time.perf_counter()

        def conclude() -> None:
            seconds, outcomes = time.perf_counter() - started, journal.read(folder)
            if sweep.axes:
                axes = [axis.column for axis in sweep.axes]
                write_tables(folder, layout.SWEEP, table_rows(labelled, outcomes), axes)
            write_json(folder / layout.SUMMARY, _summary(facts, sweep, labelled, outcomes, seconds))

        try:
            with journal.kept_open(folder):
                outcomes = run_points(waiting, sweep.workers or cores, keeper)
            journal.remember(folder, kept | outcomes)
        except BaseException:
            with suppress(OSError):
                conclude()
            raise
        conclude()


def _still_valid(folder: Path, sweep: Sweep, prints: Mapping[int, str]) -> dict[int, Outcome]:
    """Return the journal's outcomes, after striking out those of a config that has changed."""
    outcomes = journal.read(folder)
    for point, outcome in outcomes.items():
        if outcome.fingerprint and outcome.fingerprint != prints.get(point):
            outcomes[point] = Outcome(point)
            journal.append(folder, outcomes[point])
            layout.discard_point(folder, point, bool(sweep.axes))
    return outcomes


def write_tables(folder: Path, name: str, rows: list[dict[str, Any]], axes: Sequence[str]) -> None:
    """Write a table and, if the seed is among its axes, the means over seeds and shards."""
    write_table(folder / name, rows)
    if "seed" in axes and rows:
        labels = (*axes, *CLOSING, "job", SHARD)
        metrics = [column for column in rows[0] if column not in labels]
        if means := over_seeds(rows, axes, metrics):
            write_table(folder / layout.SEEDS, means)


class _FolderKeeper(Keeper):
    def __init__(
        self, folder: Path, sweep: Sweep, prints: Mapping[int, str], show: Callable[[float], None]
    ) -> None:
        self._folder, self._sweep, self._prints, self._show = folder, sweep, prints, show

    def _file(self, point: int, name: str) -> Path:
        return layout.point_file(self._folder, point, name, bool(self._sweep.axes))

    def show(self, done: float) -> None:
        self._show(done)

    def keep(self, outcome: Outcome, result: Result | None) -> Outcome:
        if result and (self._sweep.keep or not self._sweep.axes):
            write_arrays(self._file(outcome.point, layout.ARRAYS), result.arrays)
        outcome = replace(outcome, fingerprint=self._prints[outcome.point])
        journal.append(self._folder, outcome)
        return outcome

    def save(self, point: int, state: Mapping[str, np.ndarray]) -> None:
        path = self._file(point, CHECKPOINT)
        if not path.exists():
            # The journal says which config the checkpoint is of, should the run stop here.
            journal.append(self._folder, Outcome(point, fingerprint=self._prints[point]))
        write_arrays(path, state)

    def restore(self, point: int) -> dict[str, np.ndarray] | None:
        path = self._file(point, CHECKPOINT)
        return read_archive(path, UNLIMITED) if path.exists() else None


def _facts(config: Mapping[str, Any], points: Sequence[Point]) -> dict[str, Any]:
    """Return what a reader needs to know of the model, so that it need not import it."""
    names = {str(tree.get(point.config, "model.name")) for point in points}
    facts = {"model": _common(names), "seed": config.get("seed", 0)}
    with suppress(InputError):
        spec, model = check_any(points)
        facts["time_unit"] = model.time_unit or ("s" if spec.system.tau_s else "tau_s")
        facts["plots"] = ["sweep"] if read_sweep(config).axes else list(model.usual_plots(spec))
    return facts


def _summary(
    facts: dict[str, Any],
    sweep: Sweep,
    points: Sequence[Point],
    outcomes: Mapping[int, Outcome],
    seconds: float,
) -> dict[str, Any]:
    ends = [outcomes.get(point.index) or Outcome(point.index) for point in points]
    results: dict[str, Any] = dict.fromkeys(("n_spikes", "rate", "rmse"))
    if sweep.axes:
        results["n_spikes"] = sum(end.metrics.get("n_spikes") or 0 for end in ends)
        results["n_points"] = len(ends)
    else:
        results |= ends[0].metrics
    return {
        "format": layout.FORMAT,
        "status": overall(end.status for end in ends),
        "reason": next((end.reason for end in ends if end.reason), None),
        "model": facts["model"],
        "engine": _common({end.engine for end in ends if end.engine}),
        **results,
        "simulate_seconds": sum(end.seconds for end in ends),
        "setup_seconds": sum(end.setup_seconds for end in ends),
        "wall_seconds": seconds,
        "warnings": _warnings(points, ends),
        "inputs": list(dict.fromkeys(line for end in ends for line in end.inputs)),
        **facts,
        "versions": _versions(),
    }


def _warnings(points: Sequence[Point], ends: Sequence[Outcome]) -> list[str]:
    """Return one warning of each kind, with the first point that gave it and how many did."""
    kinds: dict[str, list[tuple[Point, str]]] = {}
    ran = [(point, end) for point, end in zip(points, ends, strict=True) if end.status == OK]
    for (point, _), warnings in zip(ran, in_a_sweep([end.warnings for _, end in ran]), strict=True):
        expected = tree.get(point.config, "output.verdict") is False
        for warning in filterfalse(is_of_error, warnings) if expected else warnings:
            kinds.setdefault("".join(filter(str.isalpha, warning)), []).append((point, warning))
    found = []
    for (point, warning), *others in kinds.values():
        where = ", ".join(
            f"{axis}={value:g}" if isinstance(value, float) else f"{axis}={value}"
            for axis, value in point.labels.items()
        )
        if len(others) + 1 == len(ends) > 1 and all(warning == other for _, other in others):
            where = ""  # It is of the whole sweep.
        more = f" and {len(others)} more" if others else ""
        found.append(f"At {where}{more}: {warning}" if where else warning)
    return found


def _common(names: set[str]) -> str | None:
    return "mixed" if len(names) > 1 else next(iter(names), None)


def _versions() -> dict[str, str]:
    loaded = (name for name in ("numpy", "scipy", "numba", "hydra") if name in sys.modules)
    return {"snnrun": __version__, "python": platform.python_version()} | {
        name: sys.modules[name].__version__ for name in loaded
    }
