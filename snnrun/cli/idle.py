"""Point out overrides that are accepted but change nothing."""

from collections.abc import Sequence
from contextlib import suppress

from snnrun.config import tree
from snnrun.config.sweeps import Point, read_sweep
from snnrun.errors import InputError
from snnrun.models.registry import find_model

_FOR_MULTIRUNS = ("hydra.launcher", "hydra.sweeper", "hydra.sweep.subdir")


def idle_overrides(
    overrides: Sequence[str], points: Sequence[Point], *, multirun: bool
) -> list[str]:
    """Return a warning for each override that a sweep overrules or that nothing reads."""
    idle_folder, folder = ("run", "sweep") if multirun else ("sweep", "run")
    axes = read_sweep(points[0].config).axes
    swept = {key for axis in axes for key in (axis.key, *(axis.linked or ()))}
    names = {str(tree.get(point.config, "model.name")) for point in points}
    ignored: tuple[str, ...] = ()
    if len(names) == 1:
        with suppress(InputError):  # That job will report it.
            ignored = find_model(*names).ignores
    found = []
    for override in overrides:
        key = override.lstrip("+").partition("=")[0]
        if key == f"hydra.{idle_folder}.dir":
            found.append(f"{override} has no effect: this run's folder is hydra.{folder}.dir.")
        elif key in swept and not override.startswith("+"):
            found.append(f"{override} has no effect: the sweep sets {key}. Change sweep.axes.")
        elif (section := key.partition(".")[0]) in ignored:
            found.append(f"{override} has no effect: model={min(names)} takes no {section}.")
    return found


def idle_without_multirun(overrides: Sequence[str], launcher: str, has_params: bool) -> list[str]:
    """Refuse the typed settings that only a multirun reads, and return warnings for a file's.

    A file may serve both kinds of run.
    """
    for override in overrides:
        key = override.lstrip("+").partition("=")[0]
        if key.replace("/", ".").startswith(_FOR_MULTIRUNS) and not override.endswith("=basic"):
            raise InputError(key, "has no effect on a single run. Add -m, or leave it out.")
    found = []
    if launcher != "basic":
        found.append("hydra/launcher has no effect without -m: this runs on this machine.")
    if has_params:
        found.append("hydra.sweeper.params has no effect without -m.")
    return found
