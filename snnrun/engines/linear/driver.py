"""Set the kernel up, and keep it going."""

import time

import numpy as np

from snnrun.checking.limits import Limits
from snnrun.config.sim import Sim
from snnrun.config.streams import random_stream
from snnrun.engines.linear import compact, kernel, registers, thinning
from snnrun.engines.linear.choice import leaps, leaps_in_registers
from snnrun.engines.lowrank import diagnosis
from snnrun.engines.lowrank.assembly import (
    burst_limit,
    make_schedule,
    make_settings,
    make_state,
    make_tape,
    make_wiring,
)
from snnrun.engines.lowrank.driving import Ran, effort_for, flush, keep_going, new_clock
from snnrun.engines.lowrank.ladder import build_ladder
from snnrun.engines.lowrank.modes import ERROR, SEEN, lead_of, split_modes
from snnrun.engines.lowrank.results import results_of, totals_of
from snnrun.engines.lowrank.sampling import plan_sampling
from snnrun.engines.lowrank.state import DONE, Pace, Tape
from snnrun.models.coding.firing import CROWDED_STEPS
from snnrun.models.coding.network import LinearNetwork
from snnrun.models.family import Monitor, Recording


@np.errstate(over="ignore", invalid="ignore")
def simulate(network: LinearNetwork, sim: Sim, limits: Limits, monitor: Monitor) -> Recording:
    """Simulate a linear network for `sim.steps` steps."""
    started, clocks = time.perf_counter(), new_clock()
    tape = make_tape(network, sim, limits, lead_of(network) + 3 * len(network.A))
    run = _run_compact if registers.fits(network) else _run_general
    leap, ran = run(network, sim, limits, clocks, tape, monitor)
    arrays, probes = results_of(network, sim, ran.tape)
    return Recording(
        engine="leap" if leap else "step",
        arrays=arrays,
        probes=probes,
        totals=totals_of(sim, clocks[0], ran.tape),
        seconds=ran.looping,
        setup_seconds=time.perf_counter() - started - ran.compiling - ran.looping,
    )


def _run_compact(
    network: LinearNetwork,
    sim: Sim,
    limits: Limits,
    clocks: np.ndarray,
    tape: Tape,
    monitor: Monitor,
) -> tuple[bool, Ran]:
    leap = leaps_in_registers(network, sim)
    matrices, compiling = registers.make_matrices(network, sim, leap)
    pace = Pace(sim.steps, burst_limit(network, limits), effort_for(120 if leap else 30))

    def look_after(status: int) -> None:
        diagnosis.require_sound(network, sim, limits, clocks[0], matrices.y, status)
        if status != DONE:
            flush(matrices.y)

    given = matrices, plan_sampling(sim).steps, leap, CROWDED_STEPS
    ran = keep_going(
        compact.run, pace, clocks, given, tape, look_after, limits, monitor, steady=True
    )
    return leap, Ran(ran.tape, ran.looping, ran.compiling + compiling)


def _run_general(
    network: LinearNetwork,
    sim: Sim,
    limits: Limits,
    clocks: np.ndarray,
    tape: Tape,
    monitor: Monitor,
) -> tuple[bool, Ran]:
    modes = split_modes(network)
    if thinned := thinning.sees_its_error(network, sim.T):
        modes = thinning.without_error(modes)
    leap = leaps(network, modes, sim, limits)
    ladder = build_ladder(modes, sim.dt, sim.steps if leap else 0)
    wiring = make_wiring(network, modes, grouped=True)
    state, groups = make_state(network, modes, wiring), wiring.groups
    strips = len(ladder.increments.columns) + len(wiring.encoders.columns)
    effort = effort_for((20 + strips + 4 * len(state.private)) * (4 if leap else 1))
    settings = make_settings(network, modes, sim, limits, leap=leap, effort=effort)
    settings = settings._replace(weighted=settings.weighted or thinned)

    def look_after(status: int) -> None:
        diagnosis.require_sound(network, sim, limits, clocks[0], state.y, status)
        flush(state.y, state.penalties, state.private, state.slow)

    schedule = make_schedule(network, modes, sim, groups)
    given: tuple[object, ...] = ladder, wiring, schedule, state
    if settings.unreliable or settings.together:
        given += random_stream(network.seed, "synapses"), settings.together
    else:
        given += None, None
    placed = tape._replace(neurons=groups.places(tape.neurons))
    ran = keep_going(kernel.run, settings, clocks, given, placed, look_after, limits, monitor)
    if thinned:
        parts = ran.tape.states.reshape(-1, 3, len(network.A))
        parts[:, ERROR] = parts[:, SEEN]
    named = ran.tape._replace(
        neurons=tape.neurons, spike_neurons=groups.labels[ran.tape.spike_neurons]
    )
    return leap, ran._replace(tape=named)
