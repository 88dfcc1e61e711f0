"""Find the files that a config names, and put their contents in their place."""

import functools
import hashlib
import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from snnrun.checking.checks import keys_of
from snnrun.checking.limits import Limits
from snnrun.config import tree
from snnrun.errors import InputError
from snnrun.files import arrays, notes

CHECKPOINT = "checkpoint.npz"
# A reader takes a file, a variable's name and the limits. Equal readers must give equal results.
Reader = Callable[[Path, str, Limits], object]
# The reader that suits a config, in which the files of earlier keys have been read.
Reading = Callable[[Mapping[str, Any]], Reader]
FileKeys = Mapping[str, Reading]


def declared_files(section: str, kinds: Iterable[type]) -> dict[str, Reading]:
    """Return the keys of a section's dataclasses that are declared to take a file."""
    fields = [(f"{section}.{key}", field) for kind in kinds for key, field in keys_of(kind).items()]
    return {key: field.metadata["file"] for key, field in fields if field.metadata["file"]}


def _names_file(key: str, value: Any) -> bool:
    return isinstance(value, str | os.PathLike) and (key, value) != ("system.x0", "rest")


def split_source(source: Any) -> tuple[Path, str]:
    """Split ``plant.mat:A`` into its file and its variable, which may be empty.

    A run folder stands for its checkpoint.
    """
    name, _, variable = str(source).rpartition(":")
    suffixed = re.search(r"\.[A-Za-z]\w{0,5}$", name) and not re.search(r"[/\\]", variable)
    if os.path.isfile(source) or not (suffixed or os.path.isfile(name)):  # noqa: PTH113
        name, variable = str(source), ""
    path = Path(os.path.expanduser(name))  # noqa: PTH111 - Path raises for an unknown ~user
    return (path / CHECKPOINT if os.path.isfile(path / CHECKPOINT) else path), variable  # noqa: PTH113


def map_sources(node: Any, files: FileKeys, change: Callable[[Path], Path], key: str = "") -> Any:
    """Return `node`, found at `key` of a config, with `change` applied to each file's path.

    This reaches the files that a sweep goes through, too.
    """
    if key in files and _names_file(key, node):
        path, variable = split_source(node)
        return change(path).as_posix() + (f":{variable}" if variable else "")
    if key == "sweep.axes" and isinstance(node, list):
        return [map_sources(axis, files, change, "sweep") for axis in node]
    if not isinstance(node, Mapping):
        return node

    def each(values: Any, target: Any) -> Any:
        if not isinstance(values, list):
            return values
        return [map_sources(value, files, change, str(target)) for value in values]

    if key == "sweep.with":
        return {target: each(values, target) for target, values in node.items()}
    return {
        name: each(value, node.get("key"))
        if (key, name) == ("sweep", "values")
        else map_sources(value, files, change, f"{key}.{name}" if key else str(name))
        for name, value in node.items()
    }


def with_files_read(
    config: Mapping[str, Any], files: FileKeys, limits: Limits
) -> Mapping[str, Any]:
    """Return `config` with arrays where it names files."""
    for key, reading in files.items():
        source = tree.get(config, key)
        if source is None or not _names_file(key, source):
            continue
        path, variable = split_source(source)
        reader = reading(config)
        try:
            arrays.inspect(path, limits)
            contents, noted = _read(reader, _File(path, path.name, digest(path)), variable, limits)
        except InputError as error:
            raise InputError(key, str(error)) from None
        for line in noted.inputs:
            notes.tell(f"{key}: {line}")
        for doubt in noted.warnings:
            notes.pass_on(doubt)
        config = tree.changed(config, {key: contents})
    return config


def digest(path: Path) -> str:
    """Return a checksum of a file's contents."""
    try:
        status = path.stat()
        return _digest(path.absolute(), status.st_mtime_ns, status.st_size)
    except OSError as error:
        raise InputError(path, f"cannot be read: {error.strerror}. Check the file.") from None


@functools.lru_cache(maxsize=256)
def _digest(path: Path, *version: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@dataclass(frozen=True)
class _File:
    """Equal to any other file of the same name and contents."""

    path: Path = field(compare=False)
    name: str
    digest: str


# A sweep names the same files at every point, and a run reads its own copy after the original.
@functools.lru_cache(maxsize=16)
def _read(reader: Reader, file: _File, variable: str, limits: Limits) -> tuple[object, notes.Notes]:
    with notes.taken() as noted:
        return reader(file.path, variable, limits), noted
