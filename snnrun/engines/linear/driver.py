"""Set the kernel up, and keep it going."""

import time
from collections.abc import Callable

import numpy as np

from snnrun.compiling import compiled
from snnrun.config.limits import Limits
from snnrun.config.sim import Sim
from snnrun.config.streams import random_stream
from snnrun.engines.linear import compact, diagnosis, kernel
from snnrun.engines.linear.assembly import (
    make_schedule,
    make_settings,
    make_state,
    make_tape,
    make_wiring,
)
from snnrun.engines.linear.choice import leaps
from snnrun.engines.linear.ladder import build_ladder
from snnrun.engines.linear.modes import split_modes
from snnrun.engines.linear.results import results_of, totals_of
from snnrun.engines.linear.state import BURST, CLOCK, DONE, TAPE_FULL, State, Tape
from snnrun.errors import InputError
from snnrun.models.coding.network import LinearNetwork
from snnrun.models.family import Monitor, Recording

# The kernel hands back control after about this many vector operations: some tens of ms.
_SLICE = 20_000_000
# What has decayed below this is set to zero, because subnormal numbers are very slow.
_NEGLIGIBLE = 1e-140
# A step that a piece of the drive splits costs in proportion to its length in time constants.
_STIFFEST = 100_000


@np.errstate(over="ignore", invalid="ignore")
def simulate(network: LinearNetwork, sim: Sim, limits: Limits, monitor: Monitor) -> Recording:
    """Simulate a linear network for `sim.steps` steps."""
    started = time.perf_counter()
    modes = split_modes(network)
    leap = leaps(network, modes, sim, limits)
    ladder = build_ladder(modes, sim.dt, sim.steps if leap else 1)
    wiring = make_wiring(network, modes)
    schedule = make_schedule(network, sim, wiring.groups)
    if schedule.piece_lags.any() and modes.speed * sim.dt > _STIFFEST:
        raise InputError(
            "sim.dt",
            f"is over {_STIFFEST:,} times the fastest time constant, too long to follow the drive "
            "between steps. Shorten it, or put the drive's times on whole steps.",
        )
    state = make_state(network, modes, wiring)
    tape = make_tape(network, sim, limits, wiring.groups)

    strips = len(ladder.increments.columns) + len(wiring.encoders.columns)
    effort = max(_SLICE // (20 + strips + 4 * len(state.private)) // (4 if leap else 1), 1)
    settings = make_settings(network, modes, sim, limits, leap=leap, effort=effort)
    clocks = np.zeros(1, CLOCK)
    clock = clocks[0]
    clock["history_scale"] = 1.0

    loop: Callable[..., int]
    given: tuple[object, ...]
    if compact.fits(network, modes):
        matrices = compact.make_matrices(ladder, wiring)
        loop, given = compact.run, (matrices, schedule.sample_steps, state.y, state.fired_at)
    else:
        noise, synapses = (random_stream(network.seed, name) for name in ("noise", "synapses"))
        if network.shares is not None:
            clock["hazard"] = -noise.standard_exponential()
        loop, given = kernel.run, (ladder, wiring, schedule, state, noise, synapses)
    run, compiling = compiled(loop, settings, clocks, *given, tape)
    looping = 0.0
    while True:
        looping -= time.perf_counter()
        status = run(settings, clocks, *given, tape)
        looping += time.perf_counter()
        diagnosis.require_sound(network, sim, limits, clock, state, status == BURST)
        if status == DONE:
            break
        if status == TAPE_FULL:
            tape = _longer(tape, limits.spikes + 1)
        _flush(state)
        monitor.progress(clock["step"] / sim.steps)

    spikes, labels = int(clock["spikes"]), wiring.groups.labels
    tape = tape._replace(
        neurons=labels[tape.neurons],
        spike_steps=tape.spike_steps[:spikes],
        spike_neurons=labels[tape.spike_neurons[:spikes]],
    )
    arrays, probes = results_of(network, sim, tape)
    return Recording(
        engine="leap" if leap else "step",
        arrays=arrays,
        probes=probes,
        totals=totals_of(sim, clock, tape),
        seconds=looping,
        setup_seconds=time.perf_counter() - started - compiling - looping,
    )


def _longer(tape: Tape, most: int) -> Tape:
    size = len(tape.spike_steps)
    steps, neurons = (np.empty(min(4 * size, most), dtype) for dtype in (np.int64, np.int32))
    steps[:size], neurons[:size] = tape.spike_steps, tape.spike_neurons
    return tape._replace(spike_steps=steps, spike_neurons=neurons)


def _flush(state: State) -> None:
    for values in (state.y, state.penalties, state.private, state.slow):
        values[np.abs(values) < _NEGLIGIBLE] = 0
