"""Resolve ``${...}`` in bounded time, and follow it through the points of a sweep."""

import copy
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf
from omegaconf.grammar_visitor import GrammarVisitor

from snnrun.config import presets, tree
from snnrun.config.hydra_bridge.source import unpack
from snnrun.config.sweeps import grid, read_sweep
from snnrun.errors import InputError

_VARIABLE, _MOST_REFERENCES, _MORE_FOR_A_POINT = "SNNRUN_YAML_REFERENCES", 5_000, 200
_ALIAS = re.compile(r"\$\{(\w+(?:\.\w+)*)\}")
_ABSENT = object()


@dataclass
class _Budget:
    left: float
    overdrawn: bool = False


@contextmanager
def bounded() -> Iterator[_Budget]:
    """Refuse references that multiply: OmegaConf follows each anew, however often it is met.

    Counting them as they are followed also catches those that are computed or decoded.
    """
    raised = os.environ.get(_VARIABLE, "")
    limit = max(_MOST_REFERENCES, int(raised) if raised.isdecimal() else 0)
    budget, follow = _Budget(limit), GrammarVisitor.visitInterpolation

    def counted(visitor: GrammarVisitor, context: Any) -> Any:
        if budget.left < 0:
            budget.overdrawn = True
            raise ValueError("too many references")
        found = follow(visitor, context)
        # Text is copied whole, and a list or a section entry by entry.
        budget.left -= 1 + len(str(found)) / (100 if OmegaConf.is_config(found) else 10_000)
        return found

    GrammarVisitor.visitInterpolation = counted  # type: ignore[method-assign, assignment]
    try:
        yield budget
    finally:
        GrammarVisitor.visitInterpolation = follow  # type: ignore[method-assign]
        if budget.overdrawn:
            raise InputError(
                "config",
                f"has interpolations that expand to more than the limit of {limit:,} references. "
                f"Nest fewer of them, or raise it with the environment variable {_VARIABLE}.",
            ) from None


def register_hydra_resolver() -> None:
    """Replace Hydra's ``${hydra:KEY}``, which gives null for a key that is unknown or unset."""

    def look_up(key: str) -> Any:
        node: Any = HydraConfig.get()
        found = OmegaConf.select(node, key, default=_ABSENT)
        if found is _ABSENT and key == "runtime.output_dir":  # As for --cfg: nothing runs.
            return str(Path(node.run.dir).expanduser().absolute())
        if found is _ABSENT and key.removeprefix("runtime.choices.") in presets.GROUPS:
            return None  # The group was taken out with a ~.
        if found is _ABSENT:
            raise ValueError(f"hydra.{key} is unknown, or has no value in this kind of run")
        return found

    OmegaConf.register_new_resolver("hydra", look_up, replace=True)


def tied_columns(
    composed: DictConfig, raw: Mapping[str, Any], config: Mapping[str, Any]
) -> dict[str, list[Any]]:
    """Return the value at each point of those keys that an interpolation ties to an axis.

    `raw` and `config` are `composed` as plain data, before and after it was resolved.
    """
    sweep = read_sweep(config)
    swept = [key for axis in sweep.axes for key in (axis.key, *(axis.linked or ())) if key]
    swept += sweep.linked or ()
    tied = {
        key: str(value)
        for key, value in tree.leaves(raw)
        if "${" in str(value) and key.split(".")[0] not in ("sweep", "output")
    }
    columns: dict[str, list[Any]] = {key: [] for key in tied if key not in swept}
    if not columns:
        return {}
    # A bare reference to a plain value is read off the point, a hundred times faster.
    aliases = {
        key: alias[1]
        for key in columns
        if (alias := _ALIAS.fullmatch(tied[key]))
        and isinstance(target := tree.get(raw, alias[1]), int | float | str)
        and "${" not in str(target)
        and alias[1].rpartition(".")[0] not in swept
    }
    scratch = copy.deepcopy(composed)
    held: dict[str, Any] = {}
    with bounded() as budget:
        for point in grid(config):
            budget.left += _MORE_FOR_A_POINT
            if len(aliases) < len(columns):
                settings = tree.leaves({key: tree.get(point.config, key) for key in swept})
                for key, value in settings:
                    if key not in columns and repr(value) != held.get(key):
                        OmegaConf.update(scratch, key, value, force_add=True)
                        held[key] = repr(value)
            for key, column in columns.items():
                column.append(
                    tree.get(point.config, aliases[key])
                    if key in aliases
                    else value_at(scratch, key)
                )
    return {key: c for key, c in columns.items() if any(v != tree.get(config, key) for v in c)}


def value_at(composed: DictConfig, key: str) -> Any:
    """Return the value at a dotted key as plain, resolved data."""
    value = OmegaConf.select(composed, key, throw_on_missing=True)
    if isinstance(value, str):
        return unpack(value)
    return OmegaConf.to_container(value, resolve=True) if OmegaConf.is_config(value) else value
