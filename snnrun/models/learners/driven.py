"""Train on the user's own drive, or on a recorded command and target, and test on what follows."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from snnrun.errors import InputError
from snnrun.models.learners.network import Command, Curriculum, Pair, Units
from snnrun.models.learners.teaching import Teaching, default_test, driven, episode_length
from snnrun.models.spec import Spec
from snnrun.systems import drives
from snnrun.systems.integrator import Integrator
from snnrun.systems.system import System

# The share of a recording that the cue and the test take, unless model.test is given.
_HELD_OUT = 0.2
_CHUNK = 100_000


@dataclass(frozen=True)
class _Split:
    """Training repeats the first `steps` steps of a signal, and the test takes what follows."""

    steps: int
    dt: float
    test: float

    def training(self, signal: Command) -> Command:
        return lambda times: signal(times % (max(self.steps, 1) * self.dt))

    def testing(self, signal: Command) -> Command:
        return lambda times: signal(times + self.steps * self.dt)


def driven_curriculum(
    spec: Spec, options: Teaching, saved: Mapping[str, np.ndarray], trains: bool
) -> Curriculum:
    """Return how the drive teaches. `saved` is the checkpoint of a loaded network, or empty."""
    if isinstance(spec.drive, drives.Silent):
        raise InputError(
            "drive", "is none, so there is nothing to train on. Choose one, such as drive=noise."
        )
    for name, value in vars(options.command).items():
        if value is not None:
            raise InputError(
                f"model.command.{name}",
                "shapes the random command, whose place the drive takes. Leave it null.",
            )
    if options.target is not None:
        return _recorded(spec, options, options.target, saved, trains)
    system, dt = spec.system, spec.sim.dt
    if isinstance(spec.drive, drives.Recorded):
        start, end = spec.drive.table[[0, -1], 0]
        split = _split(end - start, options, dt, trains)
        command = _from(start, spec, spec.drive, system)
    else:
        split = _Split(spec.sim.steps, dt, options.test or default_test(system))
        command = driven(spec, system, spec.sim.T + options.cue + split.test + dt)
    episode = episode_length(system, options, split.test, dt)
    radius, command_radius = options.radius, options.command_radius
    if not (radius and command_radius):
        farthest, strongest = _pilot(system, command, split, round(episode / dt))
        radius, command_radius = radius or farthest, command_radius or strongest or 1.0
    return Curriculum(
        target=system,
        radius=radius,
        command_radius=command_radius,
        training=split.training(command),
        testing=split.testing(command),
        episode=episode,
        cue=options.cue,
        test=split.test,
        held_out=True,
    )


def _recorded(
    spec: Spec, options: Teaching, table: np.ndarray, saved: Mapping[str, np.ndarray], trains: bool
) -> Curriculum:
    """Each pass through the training part starts from rest, as the target jumps back there."""
    drive, dt = spec.drive, spec.sim.dt
    assert isinstance(drive, drives.Recorded)
    if options.episode is not None:
        raise InputError(
            "model.episode", "cannot restart a target that was recorded. Leave it null."
        )
    start, end = max(table[0, 0], drive.table[0, 0]), min(table[-1, 0], drive.table[-1, 0])
    if end <= start:
        raise InputError(
            "model.target",
            f"goes from {table[0, 0]:.12g} to {table[-1, 0]:.12g} s, and the command from "
            f"{drive.table[0, 0]:.12g} to {drive.table[-1, 0]:.12g} s. Give both on one clock, "
            "or count each from its first row with drive.time_zero=first.",
        )
    d, m = table.shape[1] - 1, drive.table.shape[1] - 1
    sizes = System(np.zeros((d, d)), np.zeros((d, m)), np.zeros(d), kind="recorded")
    split, command = _split(end - start, options, dt, trains), _from(start, spec, drive, sizes)
    times, states = table[:, 0] - start, np.ascontiguousarray(table[:, 1:].T)

    def target(middles: np.ndarray) -> np.ndarray:
        return np.column_stack([np.interp(middles + dt / 2, times, state) for state in states])

    # Only the training part may shape the network.
    spec.limits.require("values", split.steps * (d + m), "model.target", "values at sim.dt")
    middles = (np.arange(max(split.steps, 1)) + 0.5) * dt
    x, c = target(middles), command(middles)
    units = _saved_units(saved, d, m) if saved else Units(_units(x), _units(c))
    if not saved and not np.ptp(x, axis=0).any():
        raise InputError(
            "model.target", "never changes before the test, so there is nothing to learn. Check it."
        )

    def seen(signal: Command, units: np.ndarray) -> Command:
        return lambda times: (signal(times) - units[0]) / units[1]

    def reach(values: np.ndarray, units: np.ndarray) -> float:
        return float(np.linalg.norm((values - units[0]) / units[1], axis=1).max()) or 1.0

    pair = seen(command, units.command), seen(target, units.target)
    return Curriculum(
        target=sizes,
        radius=options.radius or reach(x, units.target),
        command_radius=options.command_radius or reach(c, units.command),
        training=Pair(*map(split.training, pair)),
        testing=Pair(*map(split.testing, pair)),
        episode=split.steps * dt,
        cue=options.cue,
        test=split.test,
        held_out=True,
        units=units,
    )


def _split(length: float, options: Teaching, dt: float, trains: bool) -> _Split:
    """Hold out the end of a recording of `length` seconds."""
    test = options.test or _HELD_OUT * length - options.cue
    cue, scored = round(options.cue / dt), round(test / dt)
    steps = int(length / dt + 1e-6) - cue - scored
    if options.test is None and scored < 1:
        raise InputError(
            "drive.path",
            f"lasts {length:g} s, so the fifth of it that is held out is over within the cue of "
            f"{options.cue:g} s. Give a longer recording, or a shorter model.cue.",
        )
    if steps < (cue + 1 if trains else 0):
        raise InputError(
            "model.test",
            f"is {test:g} s, which with a cue of {options.cue:g} s leaves "
            f"{'nothing to train on in' if trains else 'no room in'} a recording of {length:g} s. "
            "Give a shorter test.",
        )
    return _Split(steps, dt, test)


def _from(start: float, spec: Spec, drive: drives.Recorded, system: System) -> Command:
    """Return a recorded drive with its times counted from `start`."""
    table = np.column_stack([drive.table[:, 0] - start, drive.table[:, 1:]])
    return driven(replace(spec, drive=replace(drive, table=table)), system, table[-1, 0])


def _units(values: np.ndarray) -> np.ndarray:
    """Return each column's mean and standard deviation, or 1 for that of a constant."""
    return np.stack([values.mean(axis=0), np.where(np.ptp(values, axis=0), values.std(axis=0), 1)])


def _saved_units(saved: Mapping[str, np.ndarray], d: int, m: int) -> Units:
    if "target_units" not in saved or "command_units" not in saved:
        # A network that learned a system sees it as it is.
        return Units(*(np.stack([np.zeros(size), np.ones(size)]) for size in (d, m)))
    units = Units(saved["target_units"], saved["command_units"])
    if (units.target.shape, units.command.shape) != ((2, d), (2, m)):
        raise InputError(
            "model.load",
            f"does not fit a recording of {d} states and {m} inputs. "
            "Give the columns that it was trained on.",
        )
    return units


def _pilot(system: System, command: Command, split: _Split, episode: int) -> tuple[float, float]:
    """Return the greatest lengths of x and of c in one pass through the training part."""
    integrator, step, farthest, strongest = Integrator(system, split.dt), 0, 0.0, 0.0
    episode = episode or split.steps
    while step < split.steps:
        if step % episode == 0:
            integrator.x[:] = system.x0
        stop = min(step + _CHUNK, step + episode - step % episode, split.steps)
        c = np.ascontiguousarray(command((np.arange(step, stop) + 0.5) * split.dt))
        farthest = max(farthest, np.hypot.reduce(np.abs(integrator.advance(c)), axis=1).max())
        strongest, step = max(strongest, np.linalg.norm(c, axis=1).max()), stop
        if farthest > 1e12:
            raise InputError(
                "system",
                "grows too fast under this drive for any network to represent. "
                "Give a stabler system, or a short model.episode and model.test.",
            )
    if farthest == 0:
        raise InputError(
            "drive",
            "leaves the target at 0 throughout training, so there is nothing to learn. "
            "Give a drive that is not zero before the test.",
        )
    return float(farthest), float(strongest)
