"""Set the kernel up, and keep it going."""

import time
from collections.abc import Callable

import numpy as np

from snnrun.config.limits import Limits
from snnrun.config.sim import Sim
from snnrun.config.streams import random_stream
from snnrun.engines.linear import compact, kernel
from snnrun.engines.linear.choice import leaps
from snnrun.engines.lowrank import diagnosis
from snnrun.engines.lowrank.assembly import (
    make_schedule,
    make_settings,
    make_state,
    make_tape,
    make_wiring,
)
from snnrun.engines.lowrank.driving import effort_for, flush, keep_going, new_clock
from snnrun.engines.lowrank.ladder import build_ladder
from snnrun.engines.lowrank.modes import split_modes
from snnrun.engines.lowrank.results import results_of, totals_of
from snnrun.models.coding.network import LinearNetwork
from snnrun.models.family import Monitor, Recording


@np.errstate(over="ignore", invalid="ignore")
def simulate(network: LinearNetwork, sim: Sim, limits: Limits, monitor: Monitor) -> Recording:
    """Simulate a linear network for `sim.steps` steps."""
    started = time.perf_counter()
    modes = split_modes(network)
    leap = leaps(network, modes, sim, limits)
    ladder = build_ladder(modes, sim.dt, sim.steps if leap else 1)
    wiring = make_wiring(network, grouped=True)
    schedule = make_schedule(network, modes, sim, wiring.groups)
    state = make_state(network, modes, wiring)
    tape = make_tape(network, sim, limits, wiring.groups, 3 * len(network.A))
    strips = len(ladder.increments.columns) + len(wiring.encoders.columns)
    effort = effort_for((20 + strips + 4 * len(state.private)) * (4 if leap else 1))
    settings, clocks = (
        make_settings(network, modes, sim, limits, leap=leap, effort=effort),
        new_clock(),
    )

    loop: Callable[..., int]
    given: tuple[object, ...]
    if compact.fits(network, modes):
        matrices = compact.make_matrices(ladder, wiring)
        loop, given = compact.run, (matrices, schedule.sample_steps, state.y, state.fired_at)
    else:
        synapses = random_stream(network.seed, "synapses")
        loop, given = kernel.run, (ladder, wiring, schedule, state, synapses)

    def look_after(status: int) -> None:
        diagnosis.require_sound(network, sim, limits, clocks[0], state, status)
        flush(state.y, state.penalties, state.private, state.slow)

    ran = keep_going(loop, settings, clocks, given, tape, look_after, limits, monitor)
    labels = wiring.groups.labels
    tape = ran.tape._replace(
        neurons=labels[tape.neurons], spike_neurons=labels[ran.tape.spike_neurons]
    )
    arrays, probes = results_of(network, sim, tape)
    return Recording(
        engine="leap" if leap else "step",
        arrays=arrays,
        probes=probes,
        totals=totals_of(sim, clocks[0], tape),
        seconds=ran.looping,
        setup_seconds=time.perf_counter() - started - ran.compiling - ran.looping,
    )
