"""A source of presets for Hydra that reads YAML as people save it."""

import json
from pathlib import Path
from typing import Any, ClassVar

from hydra.core.object_type import ObjectType
from hydra.plugins.config_source import ConfigResult, ConfigSource
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from snnrun.config import presets, tree
from snnrun.config.hydra_bridge.fitting import as_fitted
from snnrun.config.hydra_bridge.safety import require_inert_file
from snnrun.config.inputs import FileKeys, map_sources
from snnrun.errors import InputError
from snnrun.files.yaml_files import read_yaml

# OmegaConf takes seconds over a large inline matrix, so these pass through it as one string.
_BULKY_KEYS = ("drive.times", "drive.values")
_BULKY = 400


class PresetSource(ConfigSource):
    """The presets under one folder. The provider ``main`` is the packaged one."""

    files: ClassVar[FileKeys] = {}  # Hydra makes the instances, so this cannot be an argument.

    def __init__(self, provider: str, path: str) -> None:
        super().__init__(provider, path)
        self.root, self.packaged = Path(self.path), provider == "main"

    @staticmethod
    def scheme() -> str:
        return "presets"

    def available(self) -> bool:
        return self.root.is_dir()

    def is_group(self, config_path: str) -> bool:
        top = config_path.partition("/")[0]
        if top in ("", "hydra", *presets.GROUPS):
            return (self.root / config_path).is_dir()
        return not self.packaged and presets.is_own_group(self.root, config_path)

    def is_config(self, config_path: str) -> bool:
        return bool(presets.find_file(self.root, config_path) or self._plugin(config_path))

    def list(self, config_path: str, results_filter: ObjectType | None) -> list[str]:
        names: list[str] = []
        for entry in (self.root / config_path).iterdir():
            self._list_add_result(
                names, Path(config_path, entry.name).as_posix(), entry.name, results_filter
            )
        return sorted(set(names))

    def load_config(self, config_path: str) -> ConfigResult:
        file = presets.find_file(self.root, config_path)
        if plugin := None if file else self._plugin(config_path):
            file = presets.plugin_preset(plugin)
        data, text = read_yaml(file) if file else ({"name": plugin}, "")
        try:
            header = self._get_header_dict(_directives(text))
            group = config_path.partition("/")[0] if "/" in config_path else ""
            if header["package"] is None and group and (group == "experiment" or group in data):
                header["package"] = "_global_"
            if file and not self.packaged:
                key = header["package"] or group
                data = self._as_meant(data, file, "" if key == "_global_" else key, not group)
            data = as_fitted(data, config_path, header["package"] or group, packaged=self.packaged)
            config = OmegaConf.create(data)
            if file and not self.packaged:
                require_inert_file(config, file)
        except InputError:
            raise
        except (OmegaConfBaseException, ValueError) as error:
            raise InputError(file, f"{str(error).splitlines()[0]}. Correct it.") from None
        return ConfigResult(self.provider, self.full_path(), config, header)

    def _plugin(self, config_path: str) -> str | None:
        group, _, name = config_path.removesuffix(".yaml").partition("/")
        return name if self.packaged and group == "model" and name in presets.plugins() else None

    def _as_meant(self, data: dict[str, Any], file: Path, key: str, primary: bool) -> Any:
        """Return a user's file, found at `key`, with its paths anchored and its gaps filled."""

        def anchored(path: Path) -> Path:
            if "${" in str(path):
                return path
            places = [folder / path for folder in (file.parent, self.root, Path.cwd())]
            return next((place for place in places if place.exists()), places[0])

        data = map_sources(data, self.files, anchored, key)
        for bulky in (*self.files, *_BULKY_KEYS):
            inner = bulky.removeprefix(f"{key}.")
            value = tree.get(data, inner)
            if isinstance(value, list) and (packed := json.dumps(value)).count(",") > _BULKY:
                data = tree.changed(data, {inner: packed})
        # A run folder's config is whole already.
        if (
            primary
            and "defaults" not in data
            and not {*presets.SECTION_GROUPS, "limits"} <= {*data, "task"}
        ):
            data = {"defaults": ["base", "_self_"], **data}
        return data


def _directives(text: str) -> str:
    """Return the ``# @package`` line, which Hydra would miss below another comment."""
    return "\n".join(line for line in text.splitlines() if line.lstrip("# ").startswith("@package"))


def unpacked(config: dict[str, Any]) -> dict[str, Any]:
    """Return `config` with its large inline matrices as lists again."""
    for key in (*PresetSource.files, *_BULKY_KEYS):
        value = tree.get(config, key)
        if isinstance(value, str) and (whole := unpack(value)) is not value:
            config = tree.changed(config, {key: whole})
    return config


def unpack(text: str) -> Any:
    """Return the large inline matrix that `text` stands for, or else `text` itself."""
    return json.loads(text) if text.startswith("[") and text.count(",") > _BULKY else text
