"""What a user's own config files need beyond composing: finding them, and their own groups."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from snnrun.config import presets, tree
from snnrun.errors import InputError
from snnrun.files.yaml_files import read_yaml


def locate_primary(name: str, folders: list[Path]) -> tuple[str, list[Path]]:
    """Return the name and the config folders for ``--config-name``, which may be a path.

    Hydra would nest the keys of ``folder/name`` under ``folder``.
    """
    if len(Path(name).parts) < 2:
        return name, folders
    for root in (*folders, Path.cwd()):
        if file := presets.find_file(root, str(Path(name).expanduser())):
            return file.stem, [file.parent, *(other for other in folders if other != file.parent)]
    remedy = "Check the path."
    if presets.find_file(presets.packaged(), name):
        remedy = f"Choose that preset with {'='.join(name.rsplit('/', 1))}."
    raise InputError("--config-name", f"{name} is no file here or in a config folder. {remedy}")


def lacking_base(name: str, folders: Sequence[Path]) -> InputError | None:
    """Return the refusal for a user's primary config whose defaults leave out ``base``."""
    file = next(filter(None, (presets.find_file(root, name) for root in folders)), None)
    defaults = read_yaml(file)[0].get("defaults") if file else None
    if not isinstance(defaults, list) or {"base", "/base"} & set(map(str, defaults)):
        return None
    return InputError(
        file,
        "lacks `base`, which brings the keys that every run needs. Put `- base` first in its "
        "defaults, and choose snnrun's presets last, as in `- override system: oscillator`.",
    )


def into_vars(config: dict[str, Any], raw: Mapping[str, Any], folders: Sequence[Path]) -> None:
    """Move the sections of the user's own groups under ``vars``, where a run ignores them.

    They reach a run through interpolations alone, which `raw` still has.
    """
    sections = [name for name in config if presets.is_own_section(name, folders)]
    for group in sections:
        if not re.search(rf"\$\{{[^}}]*\b{re.escape(group)}\b", str(raw)):
            raise InputError(
                group,
                f"is a section that nothing refers to, as ${{{group}.KEY}} would. If its files set "
                "snnrun's keys, start them with `# @package _global_` or `# @package system`.",
            )
        config["vars"] = {**(config.get("vars") or {}), group: config.pop(group)}
    if not sections or not isinstance(axes := tree.get(config, "sweep.axes"), list):
        return

    def is_own(key: object) -> bool:
        return str(key).partition(".")[0] in sections

    for holder in (config["sweep"], *axes):
        if isinstance(holder, dict):
            if is_own(holder.get("key")):
                holder["name"] = holder.pop("key")
            if isinstance(linked := holder.get("with"), dict):
                holder["with"] = {f"vars.{k}" if is_own(k) else k: v for k, v in linked.items()}
