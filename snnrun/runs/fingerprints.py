"""Notice when a folder's config or inputs were edited between a stop and a resume."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from snnrun.config.inputs import digest, map_sources
from snnrun.config.sweeps import Point
from snnrun.errors import InputError
from snnrun.models.registry import file_keys
from snnrun.runs.paths import inside

_WITHOUT_EFFECT = ("limits", "sweep", "output")
_as_json = json.JSONEncoder(sort_keys=True, default=str).encode


def fingerprints(folder: Path, points: Sequence[Point]) -> Mapping[int, str]:
    """Return for each point a digest of its config, with its files' contents for their names."""
    return _Fingerprints(folder, points)


class _Fingerprints(Mapping[int, str]):
    """Each is taken when asked for, from the text of the sections that the last point lacked."""

    def __init__(self, folder: Path, points: Sequence[Point]) -> None:
        self._folder, self._configs = folder, {point.index: point.config for point in points}
        self._last: dict[str, tuple[Any, str]] = {}
        self._files: dict[Path, Path] = {}
        if points:  # The files count as they are now, whatever happens to them during the run.
            map_sources(points[0].config, file_keys(), self._contents)

    def __iter__(self) -> Iterator[int]:
        return iter(self._configs)

    def __len__(self) -> int:
        return len(self._configs)

    def __getitem__(self, point: int) -> str:
        config = self._configs[point]
        names = sorted(config.keys() - _WITHOUT_EFFECT)
        text = ", ".join([self._section(name, config[name]) for name in names])
        return hashlib.sha256(f"{{{text}}}".encode()).hexdigest()[:16]

    def _section(self, name: str, values: Any) -> str:
        last = self._last.get(name)
        if not last or last[0] is not values:
            text = _as_json({name: map_sources(values, file_keys(), self._contents, name)})
            last = self._last[name] = values, text[1:-1]
        return last[1]

    def _contents(self, path: Path) -> Path:
        if path not in self._files:
            try:
                file = inside(self._folder, path)
                self._files[path] = Path(digest(file)) if file.is_file() else path
            except InputError:
                return path  # The point itself will fail, and say why.
        return self._files[path]
