"""The checked description of one simulation."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from snnrun.checking import checks
from snnrun.checking.checks import count
from snnrun.checking.limits import Limits, read_limits
from snnrun.checking.sharing import shared
from snnrun.config.inputs import FileKeys
from snnrun.config.sim import Sim
from snnrun.design import decoders
from snnrun.errors import InputError
from snnrun.files import notes
from snnrun.files.notes import Notes
from snnrun.models.reading import read_inputs
from snnrun.problems.kinds import problem_of
from snnrun.problems.problem import Problem, Setting
from snnrun.systems import drives, tasks
from snnrun.systems.fitting.fit import Fit, with_fit
from snnrun.systems.kinds import read_system
from snnrun.systems.system import System

SECTIONS = (
    "model", "system", "task", "drive", "decoder", "sim", "seed", "sweep", "output", "limits",
    "vars",
)  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class Spec(Setting):
    """Everything that one simulation depends on.

    Attributes
    ----------
    model, options
        The model's name, and the rest of its section, which the model itself checks.
    notes
        What was read from files, and the doubts about it.
    fit
        How the system was fitted to the recording, if it was.
    """

    model: str
    options: Mapping[str, Any]
    notes: Notes = field(default_factory=Notes, compare=False)
    fit: Fit | None = field(default=None, compare=False, repr=False)

    @functools.cached_property
    def problem(self) -> Problem:
        """What the network has to compute."""
        # A problem that held this spec would keep both from being freed.
        setting = Setting(**{name: getattr(self, name) for name in Setting.__dataclass_fields__})
        return problem_of(setting)

    @property
    def designed_for(self) -> "Spec":
        """The run that the decoder is designed for, which may have another seed."""
        seed = self.decoder.seed if isinstance(self.decoder, decoders.Goal) else None
        return self if seed is None or seed == self.seed else replace(self, seed=seed)

    def linear_system(self) -> System:
        """Return the system to compute, for a model that can only take a linear one."""
        if not self.problem.has_modes:
            raise InputError(
                "system",
                f"is nonlinear, which model={self.model} cannot follow. "
                "Choose a linear system, or selfcoupled, gapjunction, pcf, follow or kashyap.",
            )
        return self.problem.system

    def decoder_matrix(self, d: int) -> np.ndarray:
        """Return D, of shape (d, N)."""
        return _decoder_matrix(self.decoder, d, self.limits, self.seed)


@shared
def _decoder_matrix(decoder: decoders.Decoder, d: int, limits: Limits, seed: int) -> np.ndarray:
    return decoder.build(d, limits, seed)


@shared
def _system(section: object, limits: Limits, seed: int) -> tuple[System, Notes]:
    with notes.taken() as noted:
        return read_system(section, limits, seed), noted


def read_spec(config: Mapping[str, Any], files: FileKeys) -> Spec:
    """Check a resolved config, reading the files that it names."""
    checks.refuse_unknown(config, SECTIONS, "")
    limits = read_limits(config)
    with notes.issued() as noted:
        config, fit = with_fit(read_inputs(config, files, limits), limits)
        seed = count(0)(config.get("seed", 0), "seed")
        options = dict(checks.mapping(config.get("model"), "model"))
        if "name" not in options:
            raise InputError("model.name", "has no value. Give one of the models in `snnrun list`.")
        sim = read_sim(config.get("sim"), limits)
        system, of_system = _system(config.get("system"), limits, seed)
        noted.extend(of_system)
    return Spec(
        model=checks.text(options.pop("name"), "model.name"),
        options=options,
        system=system,
        drive=checks.read_kind(drives.KINDS, config.get("drive"), "drive"),
        decoder=checks.read_kind(decoders.KINDS, config.get("decoder"), "decoder"),
        sim=sim,
        limits=limits,
        seed=seed,
        notes=noted,
        fit=fit,
        task=checks.read_kind(tasks.KINDS, config.get("task") or {"kind": "track"}, "task"),
    )


def read_sim(values: object, limits: Limits) -> Sim:
    """Check ``sim``. A step of ``auto`` is T/10,000 for the network that will choose it."""
    section = checks.mapping(values, "sim")
    if section.get("dt") == "auto":
        T = checks.positive(section.get("T") or Sim.T, "sim.T")
        section = {**section, "dt": T / 10_000}
    sim = checks.read(Sim, section, "sim")
    limits.require("samples", min(sim.samples, sim.steps + 1), "sim.samples", "samples")
    return sim
