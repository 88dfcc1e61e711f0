"""From a config to its network: the spec, a number for each ``auto``, and the model."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from snnrun.checking.checks import mapping, positive
from snnrun.config import defaults, tree
from snnrun.config.sim import Sim
from snnrun.config.sweeps import Point, grid
from snnrun.design import timing
from snnrun.design.decoders import Goal
from snnrun.errors import InputError, RunError
from snnrun.models.coding.network import LinearNetwork
from snnrun.models.family import Blueprint
from snnrun.models.registry import Model, file_keys, find_model
from snnrun.models.scoring import require_outputs, resting_input
from snnrun.models.spec import Spec, read_sim, read_spec
from snnrun.problems.filter import Filter
from snnrun.problems.set_points import SetPointController
from snnrun.systems.drives import Noise, Recorded, Steps
from snnrun.systems.tasks import Actuated, Track

# Each depends on those before it.
_KEYS = ("drive.cutoff", "sim.T", "decoder.nrmse", "system.tau_s", "sim.dt")
# The plans of a sweep's later points are made again when they run, to spare the memory.
_MOST_KEPT = 16
Chosen = dict[str, float | str]


@dataclass(frozen=True)
class Plan:
    """One checked simulation, with the numbers that were `chosen` for its open keys.

    Its network may be `ready` from choosing the step.
    """

    spec: Spec
    model: Model
    chosen: Chosen
    ready: Blueprint | None = None

    @functools.cached_property
    def network(self) -> Blueprint:
        """The network."""
        return self.ready or self.model.build(self.spec)

    def forecast(self) -> list[str]:
        """Return what can be said of the run before it starts."""
        return self.network.forecast(self.spec) if isinstance(self.spec.decoder, Goal) else []


def plan(config: Mapping[str, Any]) -> Plan:
    """Check the config of one simulation, and choose what it leaves open."""
    open_keys, chosen = _open_keys(config), Chosen()
    noise = open_keys and tree.get(config, "drive.kind") == "noise"
    trial = noise and {"drive.cutoff", "sim.T"} & set(open_keys)
    first: dict[str, Any] = {"system.tau_s": 1.0} if "system.tau_s" in open_keys else {}
    settling = "sim.T" in open_keys and tree.get(config, "drive.kind") in defaults.STILL_DRIVES
    settling &= tree.get(config, "task.kind") in defaults.SET_POINT_TASKS
    first |= {"drive.cutoff": 1.0} if trial else {}
    first |= {"sim": {}} if trial or settling else {}
    first |= {"decoder.nrmse": None} if "decoder.nrmse" in open_keys else {}
    resting = isinstance(x0 := tree.get(config, "system.x0"), str) and x0 == "rest"
    first |= {"system.x0": None} if resting else {}
    spec = read_spec(tree.changed(config, first) if first else config, file_keys())
    model = find_model(spec.model)

    def with_sim(**keys: Any) -> Spec:
        section = {**mapping(config.get("sim"), "sim"), **keys}
        return replace(spec, sim=read_sim(section, spec.limits))

    if trial and isinstance(spec.drive, Noise):
        cutoff, T = _trial_drive(config, spec.system.A)
        given = None if spec.system.has_continuous_form else spec.system.discrete
        # Ten periods of a delay line's band are only a few of its samples.
        if "sim.T" in open_keys and given and np.abs(np.linalg.eigvals(given.A)).max() <= 1:
            T = max(T, 2000 * given.step)
        spec = replace(with_sim(T=T), drive=replace(spec.drive, cutoff=cutoff))
        chosen |= {"drive.cutoff": cutoff} if "drive.cutoff" in open_keys else {}
    model.read_options(spec)
    if "system" not in model.ignores:
        require_outputs(spec)
        # Where a fitted log began is nothing to a controller.
        fitted = x0 is None and tree.get(config, "system.file") and spec.system.names.inputs
        if resting or (fitted and spec.system.operating_point and isinstance(spec.task, Actuated)):
            spec = _at_rest(spec)
    if settling:
        spec = with_sim(T=_time_to_settle(spec))
    if "sim.T" in open_keys:
        chosen["sim.T"] = spec.sim.T
        # Once the length is a number, nothing else would say that the recording was moved.
        if isinstance(spec.drive, Recorded) and spec.drive.time_zero == "first":
            chosen["drive.time_zero"] = "first"
    if "decoder.nrmse" in open_keys and isinstance(goal := spec.decoder, Goal):
        chosen["decoder.nrmse"] = nrmse = Goal.nrmse if goal.rate else _suited_nrmse(spec)
        spec = replace(spec, decoder=replace(goal, nrmse=nrmse))
    if "system.tau_s" in open_keys:
        chosen["system.tau_s"] = tau = timing.suited_tau(spec.designed_for.problem.reference())
        spec = replace(spec, system=replace(spec.system, tau_s=tau))
    if "sim.dt" in open_keys:
        own = {"T": spec.sim.T, "samples": spec.sim.samples}
        spec = with_sim(**own, dt=(draft := model.draft(spec)).suited_step(spec))
        if isinstance(draft, LinearNetwork) and draft.provisional and draft.firing.private:
            # Under noise or delay, the trials may call for far smaller spikes than the draft's.
            spec = with_sim(**own, dt=min(spec.sim.dt, model.build(spec).suited_step(spec)))
        return Plan(spec, model, chosen | {"sim.dt": spec.sim.dt}, draft.at_its_step(spec))
    return Plan(spec, model, chosen)


def _open_keys(config: Mapping[str, Any]) -> list[str]:
    return [key for key in _KEYS if tree.get(config, key) == "auto"]


def _at_rest(spec: Spec) -> Spec:
    """Return the spec with a start at rest. A controlled plant rests at its operating point."""
    system, steered, m = spec.system, isinstance(spec.task, Actuated), spec.system.B.shape[1]
    u = np.zeros(m)
    if isinstance(spec.task, Track):
        u = resting_input(spec)
    elif not steered:
        u = spec.signal(m, "system.B").at(np.zeros(1))[0][0]
    point = system.operating_point and replace(system.operating_point, starts_there=steered)
    return replace(spec, system=replace(system.at_rest(u), operating_point=point))


def _time_to_settle(spec: Spec) -> float:
    last = max(spec.drive.times[-1], 0.0) if isinstance(spec.drive, Steps) else 0.0
    # An operating point may be that of the last set-point.
    problem = replace(spec, sim=Sim(T=2 * last or 1.0, dt=2 * last or 1.0)).problem
    assert isinstance(problem, SetPointController)
    return float(last + problem.time_to_settle())


def _suited_nrmse(spec: Spec) -> float:
    if not isinstance(problem := spec.problem, Filter):
        raise InputError("decoder.nrmse", "can be auto only for task=estimate. Give a number.")
    return timing.rounded_down(min(max(problem.suited_nrmse(), 1e-5), Goal.nrmse * 1.001))


def _trial_drive(config: Mapping[str, Any], A: np.ndarray) -> tuple[float, float]:
    """Return the noise's cutoff and the run's length, of which one or both are open."""
    cutoff, T = tree.get(config, "drive.cutoff"), tree.get(config, "sim.T")
    if cutoff != "auto":
        cutoff = positive(cutoff or Noise.cutoff, "drive.cutoff")
        return cutoff, timing.trial_duration(A, cutoff)
    T = timing.trial_duration(A, timing.trial_band(A, None)) if T == "auto" else T
    T = positive(T or Sim.T, "sim.T")
    return timing.trial_band(A, T), T


@dataclass(frozen=True)
class RunPlan:
    """What is settled before a run has a folder.

    Attributes
    ----------
    config, chosen
        The config with the numbers written in, and those that all its points share. The others
        are in ``sweep.with``. A point that cannot be planned keeps its ``auto``, and will say why.
    plans
        Those of the first points, by their index.
    refusal
        Why no point can run, if none can.
    """

    config: dict[str, Any]
    chosen: Chosen
    plans: dict[int, Plan]
    refusal: Exception | None


def plan_points(config: Mapping[str, Any]) -> RunPlan:
    """Plan each point that has open keys, and any others until one passes."""
    points = grid(config)
    found, plans, errors = [Chosen() for _ in points], dict[int, Plan](), []
    for point in points:
        if plans and not _open_keys(point.config):
            continue
        try:
            made = plan(point.config)
        except (InputError, RunError) as error:
            errors.append(error)
            continue
        found[point.index] = made.chosen
        if len(plans) < _MOST_KEPT:
            plans[point.index] = made
    return RunPlan(*_written_in(config, points, found), plans, None if plans else errors[0])


def _written_in(
    config: Mapping[str, Any], points: list[Point], found: list[Chosen]
) -> tuple[dict[str, Any], Chosen]:
    columns = {
        key: [own.get(key, tree.get(p.config, key)) for own, p in zip(found, points, strict=True)]
        for key in (*_KEYS, "drive.time_zero")
        if any(key in own for own in found)
    }
    shared = {k: c[0] for k, c in columns.items() if all(own.get(k) == c[0] for own in found)}
    config = tree.changed(config, shared)
    # An axis may put a whole section in place of the one that now has the number.
    points = grid(config) if columns else []
    own = {key: c for key, c in columns.items() if c != [tree.get(p.config, key) for p in points]}
    linked = {**(tree.get(config, "sweep.with") or {}), **own}
    return tree.changed(config, {"sweep.with": linked} if own else {}), shared
