"""Compose presets and overrides into a plain, resolved config."""

import copy
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from hydra import version
from hydra._internal.config_search_path_impl import ConfigSearchPathImpl
from hydra._internal.hydra import Hydra
from hydra._internal.sources_registry import SourcesRegistry
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.plugins import Plugins
from hydra.errors import OverrideParseException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from snnrun.config import presets, tree
from snnrun.config.hydra_bridge.fitting import fitted
from snnrun.config.hydra_bridge.messages import translated
from snnrun.config.hydra_bridge.source import PresetSource, unpacked
from snnrun.config.inputs import FileKeys
from snnrun.config.sweeps import grid
from snnrun.errors import InputError


class Composer:
    """Hydra, with the user's `folders` searched before the packaged presets.

    ``hydra.main`` would search them after, compose everything twice and write into the run's
    folder before it could be checked. So this drives the class behind it.
    """

    def __init__(self, files: FileKeys, folders: Sequence[Path] = (), name: str = "config") -> None:
        self.folders, self.name = [folder.absolute() for folder in folders], name
        search = ConfigSearchPathImpl()
        search.append("hydra", "pkg://hydra.conf")
        for folder in self.folders:
            if not folder.is_dir():
                raise InputError("--config-dir", f"{folder} is not a folder. Check the path.")
            search.append("command-line", f"presets://{folder}")
        search.append("main", f"presets://{presets.packaged()}")
        search.append("schema", "structured://")
        version.setbase("1.3")
        Plugins.instance()
        PresetSource.files = files
        SourcesRegistry.instance().register(PresetSource)
        GlobalHydra.instance().clear()
        self.hydra = Hydra.create_main_hydra2("snnrun", search)

    def compose(self, overrides: Sequence[str], *, multirun: bool = False) -> DictConfig:
        """Return Hydra's config, with its own ``hydra`` node."""

        def known() -> Any:
            chosen = self.compose([] if multirun else _choices(overrides))
            return OmegaConf.to_container(chosen)

        mode = RunMode.MULTIRUN if multirun else RunMode.RUN
        with translated(self.folders, known):
            return fitted(lambda some: self.hydra.compose_config(self.name, some, mode), overrides)

    def resolve(self, composed: DictConfig) -> dict[str, Any]:
        """Return a composed config as plain data that needs no preset and no interpolation."""
        HydraConfig.instance().set_config(composed)
        config = self._plain(composed, resolve=True)
        if isinstance(axes := tree.get(config, "sweep.axes"), list) and axes:
            overrides = overrides_of(composed, "task")
            config["sweep"]["axes"] = [self._with_presets(axis, overrides) for axis in axes]
            self._link_interpolations(composed, config)
        return config

    def _plain(self, composed: DictConfig, *, resolve: bool) -> dict[str, Any]:
        config: dict[str, Any] = {}
        with translated(self.folders):
            for key in composed:
                if key != "hydra":
                    value = composed[key]
                    if OmegaConf.is_config(value):
                        value = OmegaConf.to_container(
                            value, resolve=resolve, throw_on_missing=True
                        )
                    config[str(key)] = value
        return unpacked(config)

    def _with_presets(self, axis: Any, overrides: list[str]) -> Any:
        """Spell out the sections of an axis that goes through a group's presets by name."""
        if not isinstance(axis, dict) or not isinstance(axis.get("with", {}), dict):
            return axis
        axis, linked = dict(axis), dict(axis.get("with", {}))
        if axis.get("key") in presets.SECTION_GROUPS and "values" in axis:
            linked[axis["key"]] = axis["values"]
            axis = {"name": axis.pop("key"), **axis}
        for group in presets.SECTION_GROUPS:
            if isinstance(names := linked.get(group), list):
                sections = {
                    n: self._section(group, n, overrides) for n in names if isinstance(n, str)
                }
                linked[group] = [sections[n] if isinstance(n, str) else n for n in names]
        return axis | ({"with": linked} if linked else {})

    def _section(self, group: str, name: str, overrides: list[str]) -> Any:
        """Return the section of ``group=name``, with those overrides that it has keys for."""
        choices = [choice for choice in _choices(overrides) if not choice.startswith(f"{group}=")]
        chosen = [*choices, f"{group}={name}"]
        composed = self.compose(chosen)
        section = OmegaConf.to_container(composed[group])
        assert isinstance(section, dict)
        values = [
            override
            for override in overrides
            if (path := _key(override).split(".")) and len(path) > 1
            if (path[0] == group and (path[1] in section or override[0] == "+"))
            or path[0] == "vars"
        ]
        return self._plain(self.compose(chosen + values) if values else composed, resolve=True)[
            group
        ]

    def _link_interpolations(self, composed: DictConfig, config: dict[str, Any]) -> None:
        """Let a key such as ``${drive.k}`` follow the axis that it refers to."""
        raw = self._plain(composed, resolve=False)
        tied = [
            key
            for key, value in tree.leaves(raw)
            if "${" in str(value) and key.split(".")[0] not in ("sweep", "output")
        ]
        if not tied:
            return
        scratch = copy.deepcopy(composed)
        columns: dict[str, list[Any]] = {key: [] for key in tied}
        with translated(self.folders):
            for point in grid(config):
                for key, value in tree.leaves(point.config):
                    if key not in tied and not key.startswith("sweep."):
                        OmegaConf.update(scratch, key, value, force_add=True)
                resolved = self._plain(scratch, resolve=True)
                for key in tied:
                    columns[key].append(tree.get(resolved, key))
        moving = {
            key: c for key, c in columns.items() if any(v != tree.get(config, key) for v in c)
        }
        if moving:
            config["sweep"]["with"] = moving | (config["sweep"].get("with") or {})


def overrides_of(composed: DictConfig, kind: str) -> list[str]:
    """Return the ``task`` or the ``hydra`` overrides as typed, with their interpolations intact."""
    typed: Any = OmegaConf.to_container(composed.hydra.overrides[kind], resolve=False)
    return list(typed)


def _key(override: str) -> str:
    return override.lstrip("+~").partition("=")[0]


def _choices(overrides: Sequence[str]) -> list[str]:
    return [override for override in overrides if _key(override) in presets.GROUPS]


def as_typed(override: str) -> str:
    """Return an override in Hydra's grammar, which has no accents, brackets or minus sign."""
    key, equals, value = override.partition("=")
    if value.isascii() and not set(value) & set("()=&;#!~<>"):
        return override
    numbers = f"{key}{equals}{value.replace('−', '-')}"
    with suppress(OverrideParseException):
        OverridesParser.create().parse_overrides([numbers])
        return numbers
    if value[:1] in "[{'\"" or "'" in value:
        return override
    return f"{key}='{value}'"
