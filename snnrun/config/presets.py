"""Where presets live: in the user's folders, in the package, and in other packages."""

import functools
import importlib.util
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from snnrun.files.text import read_text

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

SECTION_GROUPS = ("model", "system", "task", "drive", "decoder", "sim")
GROUPS = ("experiment", *SECTION_GROUPS, "sweep")
SUFFIXES = (".yaml", ".yml", ".YAML", ".YML")


def packaged() -> Path:
    """Return the packaged presets: inside an installed wheel, or else in the checkout."""
    package = Path(__file__).resolve().parent.parent
    return package / "_conf" if (package / "_conf").is_dir() else package.parent / "conf"


@functools.cache
def plugins() -> dict[str, "EntryPoint"]:
    """Return the models that other packages add, by name."""
    from importlib.metadata import entry_points

    return {entry.name: entry for entry in entry_points(group="snnrun.models")}


def plugin_preset(name: str) -> Path | None:
    """Return ``conf/model/NAME.yaml`` from the package that adds the model `name`, if it has it."""
    found = importlib.util.find_spec(plugins()[name].module.partition(".")[0])
    if found is None or found.origin is None:
        return None
    return find_file(Path(found.origin).parent / "conf", f"model/{name}")


def find_file(root: Path, name: str) -> Path | None:
    """Return the file of the preset `name`, such as ``system/leaky``, under `root`."""
    for suffix in SUFFIXES:
        name = name.removesuffix(suffix)
    files = (root / f"{name}{suffix}" for suffix in SUFFIXES)
    return next((file for file in files if file.is_file()), None)


def is_own_group(root: Path, name: str) -> bool:
    """Return whether a folder under a user's `root` is a config group: it holds presets.

    A folder of data, or a run's folder, may be called like a key and is none.
    """
    folder = root / name
    if "." in name or name == "seed" or not folder.is_dir() or (folder / "summary.json").exists():
        return False
    return any(file.suffix in SUFFIXES for file in folder.glob("*"))


def is_group(name: str, folders: Sequence[Path]) -> bool:
    """Return whether `name` is one of snnrun's groups, or of the user's in `folders`."""
    return name in GROUPS or any(is_own_group(root, name) for root in folders)


def own_groups(folders: Sequence[Path], pattern: str = "*") -> list[str]:
    """Return the groups that the user's `folders` add, down to ``pattern/subgroup``."""
    found = {
        name
        for root in folders
        for folder in (*root.glob(f"{pattern}/"), *root.glob(f"{pattern}/*/"))
        if is_own_group(root, name := folder.relative_to(root).as_posix())
    }
    return sorted(name for name in found if name.split("/")[0] not in ("hydra", *GROUPS))


def is_own_section(name: str, folders: Sequence[Path]) -> bool:
    """Return whether a section of a config comes from one of the user's groups."""
    plain = re.fullmatch(r"[\w-]+", name) and name not in ("output", "limits", "vars")
    return bool(plain and own_groups(folders, name))


def choices(group: str, folders: Sequence[Path]) -> dict[str, Path | None]:
    """Return the presets of a group with their files. The user's `folders` win."""
    found: dict[str, Path | None] = {}
    if group == "model":
        found = {name: plugin_preset(name) for name in plugins()}
    for root in (packaged(), *reversed(folders)):
        found |= {f.stem: f for f in (root / group).glob("*") if f.suffix in SUFFIXES}
    return dict(sorted(found.items()))


def description(file: Path | None) -> str:
    """Return the line that a preset says about itself: its first comment."""
    for line in read_text(file).splitlines() if file else ():
        if line.startswith("#") and not line.lstrip("# ").startswith("@"):
            return line.lstrip("# ")
    return ""
