"""The defaults that come with ``system.file``.

They stand in for the packaged defaults while Hydra composes, so that whatever the user chooses,
on the command line or in a preset, still wins.
"""

import math
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from omegaconf import DictConfig, OmegaConf

from snnrun.config import tree
from snnrun.config.inputs import PLANT_MATRICES
from snnrun.errors import InputError

_MODELS = ("selfcoupled", "gapjunction", "pcf", "poisson")
_USUAL_DECODERS = ("random", "population")
_OMEGA = math.pi / 4
# These keys exist only once the defaults have changed.
_LATER = ("decoder.nrmse", "decoder.rate", "decoder.error", "decoder.seed", "drive.cutoff")


@dataclass(frozen=True)
class _Fit:
    """The `groups` whose default preset is ``auto``, and the `keys` whose default value is."""

    groups: tuple[str, ...] = ()
    keys: tuple[str, ...] = ()


_FIT: ContextVar[_Fit | None] = ContextVar("fit", default=None)


def fitted(compose: Callable[[list[str]], DictConfig], overrides: Sequence[str]) -> DictConfig:
    """Compose, and if the system then comes from a file, compose again with its defaults."""
    keys = [override.lstrip("+").partition("=")[0] for override in overrides]
    early = [override for override in overrides if override.partition("=")[0] not in _LATER]
    first = compose(early)
    plain: Any = OmegaConf.to_container(first)
    swept = str(tree.get(plain, "sweep.axes"))
    typed = "system.file" in keys and "system.file=null" not in overrides
    if not (typed or tree.get(plain, "system.file") or "system.file" in swept):
        return first if len(early) == len(overrides) else compose(list(overrides))
    if "system.A" in keys and "system.A=null" not in overrides:
        raise InputError("system.A", "is given beside system.file, which holds A. Leave one out.")
    token = _FIT.set(_fit(plain, [*keys, *(["drive.omega"] if "drive.omega" in swept else [])]))
    try:
        return compose(list(overrides))
    finally:
        _FIT.reset(token)


def _fit(config: dict[str, Any], named: Sequence[str]) -> _Fit:
    """The system's time scales set the defaults only where the decoder is designed too."""
    if tree.get(config, "model.name") not in _MODELS:
        return _Fit()
    choices = tree.get(config, "hydra.runtime.choices")
    usual = choices.get("decoder") in _USUAL_DECODERS and "decoder" not in named
    if not (usual or tree.get(config, "decoder.kind") == "auto"):
        return _Fit(("sim",))
    turning = choices.get("drive") == "rotating" and tree.get(config, "drive.omega") == _OMEGA
    if turning and not {"drive", "drive.omega"} & set(named):
        return _Fit(("decoder", "sim", "drive"), ("system.tau_s", "sim.T"))
    open_ended = tree.get(config, "drive.kind") == "file" or choices.get("drive") == "auto"
    return _Fit(("decoder", "sim"), ("system.tau_s", *(["sim.T"] if open_ended else [])))


def as_fitted(data: dict[str, Any], name: str, package: str, *, packaged: bool) -> dict[str, Any]:
    """Return the preset `name`, whose keys go to `package`, as a run from a file takes it."""
    fit = _FIT.get()
    if fit is None:
        return data
    prefix = "" if package == "system" else "system."
    if tree.get(data, f"{prefix}A") is not None and not tree.get(data, f"{prefix}file"):
        data = tree.changed(data, {prefix + symbol: None for symbol in PLANT_MATRICES})
    if packaged and name.removesuffix(".yaml") == "base":
        data = tree.changed(data, dict.fromkeys(fit.keys, "auto"))
    elif not (packaged and name.startswith("model/") and "decoder" in fit.groups):
        return data

    def entry(choice: Any) -> Any:
        group = next(iter(choice)) if isinstance(choice, dict) else ""
        return {group: "auto"} if group.removeprefix("override /") in fit.groups else choice

    return data | {"defaults": [entry(choice) for choice in data.get("defaults", ())]}
