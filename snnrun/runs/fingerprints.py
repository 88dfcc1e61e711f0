"""Notice when a folder's config or inputs were edited between a stop and a resume."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path

from snnrun.config.inputs import digest, map_sources
from snnrun.config.sweeps import Point
from snnrun.errors import InputError
from snnrun.models.registry import file_keys
from snnrun.runs.paths import inside

_WITHOUT_EFFECT = ("limits", "sweep", "output")


def fingerprints(folder: Path, points: Sequence[Point]) -> dict[int, str]:
    """Return for each point a digest of its config, with its files' contents for their names."""

    def contents(path: Path) -> Path:
        try:
            return Path(digest(inside(folder, path))) if (folder / path).is_file() else path
        except InputError:
            return path  # The point itself will fail, and say why.

    def of(point: Point) -> str:
        config = {key: value for key, value in point.config.items() if key not in _WITHOUT_EFFECT}
        text = json.dumps(map_sources(config, file_keys(), contents), sort_keys=True, default=str)
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    return {point.index: of(point) for point in points}
