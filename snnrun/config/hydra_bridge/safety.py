"""Keep a config file from running code, or from writing outside the run, through Hydra.

A file may set the few of Hydra's keys that are listed here. The rest are for the command line.
Each file is judged by what it holds, so nothing that is typed beside it changes the verdict.
"""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from omegaconf import DictConfig, OmegaConf

from snnrun.config import tree
from snnrun.errors import InputError

# What a job asks of Slurm or of joblib.
RESOURCES = (
    "account", "array_parallelism", "comment", "constraint", "cpus_per_gpu", "cpus_per_task",
    "exclude", "gpus_per_node", "gpus_per_task", "gres", "max_num_timeout", "mem_gb",
    "mem_per_cpu", "mem_per_gpu", "name", "nodes", "partition", "qos", "signal_delay_s",
    "stderr_to_stdout", "tasks_per_node", "timeout_min",
    "backend", "batch_size", "max_nbytes", "mmap_mode", "n_jobs", "pre_dispatch", "prefer",
    "require", "timeout", "verbose",
)  # fmt: skip
_INERT = re.compile(
    r"hydra\.(mode|verbose|output_subdir|run\.dir|sweep\.(dir|subdir)"
    r"|job\.(name|chdir|env_copy|config\.override_dirname\.\w+)"
    rf"|sweeper\.(max_batch_size|params\..+)|launcher\.({'|'.join(RESOURCES)}))"
)
_BELOW_THE_ROOT = re.compile(r"\$\{hydra\.sweep\.dir\}(/\.?[\w%-]+)+/?")
_UNREAD = (
    "help",
    "hydra_help",
    "runtime",
    "overrides",
    "job.id",
    "job.num",
    "job.config_name",
    "sweep.mode",
)
_LAUNCHERS = ("hydra._internal.core_plugins.", "hydra_plugins.")


def is_inert(key: str) -> bool:
    """Return whether a file may set one of Hydra's keys."""
    return bool(_INERT.fullmatch(key))


def is_hydras(key: str) -> bool:
    """Return whether a key, a group or an override belongs to Hydra itself."""
    return bool(re.match(r"[+~]*hydra([./=@]|$)", key))


def require_inert_file(config: DictConfig, file: Path) -> None:
    """Check a user's file for what Hydra acts on while it composes."""
    if _holds_target(OmegaConf.to_container(config)):
        raise InputError(
            file, "has a `_target_`, as for hydra.callbacks, which would run code. Remove it."
        )
    if OmegaConf.select(config, "hydra.searchpath", throw_on_resolution_failure=False):
        raise InputError(
            file, "sets hydra.searchpath, which can import code. Use --config-dir instead."
        )


def require_inert_keys(values: Mapping[str, Any], file: Path) -> None:
    """Check the dotted keys that a file sets, wherever a defaults list has put it."""
    for key, value in values.items():
        if not is_hydras(key) or is_inert(key) or value in (None, []):
            continue
        if key == "hydra.launcher.submitit_folder" and _BELOW_THE_ROOT.fullmatch(str(value)):
            continue
        require_read(key)
        raise InputError(
            key,
            f"can run code or write outside the run, so no file may set it, as {file} does. "
            "Remove it there, and give it as an override.",
        )


def require_read(key: str) -> None:
    """Refuse a key or a group of Hydra's that could have no effect."""
    dotted = f"{key.replace('/', '.')}."
    if dotted.startswith("hydra.callbacks."):
        raise InputError("hydra.callbacks", "would run code, and is not supported. Remove it.")
    if dotted.startswith(tuple(f"hydra.{name}." for name in _UNREAD)):
        raise InputError(key, "has no effect in snnrun. Remove it.")


def require_inert_launcher(launcher: Mapping[str, Any]) -> None:
    """Check the resolved ``hydra.launcher``."""
    settings = dict(launcher)
    if not str(settings.pop("_target_", "")).startswith(_LAUNCHERS) or _holds_target(settings):
        raise InputError("hydra.launcher", "is not one of Hydra's. Choose one with hydra/launcher.")
    for key, value in tree.leaves(settings, "hydra.launcher."):
        if "\n" in str(value):
            raise InputError(key, "would add a line to the job's script. Keep it to one line.")


def require_subfolder(name: str, key: str) -> str:
    """Return `name`, which must lead down from the run's folder."""
    path = Path(os.path.normpath(name))
    if path.anchor or not path.parts or path.parts[0] == "..":
        raise InputError(
            key, f"is {name!r}, which is not inside the run's folder. Give a plain name."
        )
    return name


def _holds_target(node: Any) -> bool:
    if isinstance(node, dict):
        return "_target_" in node or any(map(_holds_target, node.values()))
    return isinstance(node, list) and any(map(_holds_target, node))
