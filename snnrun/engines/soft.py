"""Put a network with soft thresholds together from the clocked engine's parts, and run it."""

import time

import numpy as np
from scipy.linalg import expm

from snnrun.checking.limits import Limits
from snnrun.config.sim import Sim
from snnrun.config.streams import random_stream
from snnrun.engines.clocked import loop
from snnrun.engines.clocked.embedding import make_plant_signals
from snnrun.engines.clocked.plants import LowRankPlant
from snnrun.engines.clocked.soft import HARD, LOCAL, POPULATION, ForeseeingCells, SoftThreshold
from snnrun.engines.lowrank import assembly, diagnosis
from snnrun.engines.lowrank.driving import effort_for, flush, keep_going, new_clock
from snnrun.engines.lowrank.ladder import build_ladder
from snnrun.engines.lowrank.modes import READOUT, SEEN, split_modes
from snnrun.engines.lowrank.results import results_of, totals_of
from snnrun.engines.lowrank.state import Pace
from snnrun.engines.lowrank.tiles import aligned, from_dense
from snnrun.errors import RunError
from snnrun.models.family import Monitor, Recording
from snnrun.models.soft.network import SoftNetwork

_KINDS = {"local": LOCAL, "population": POPULATION, "hard": HARD}
# A variance below this share of the target's square and a spike's is rounding.
_STILL = 1e-20


@np.errstate(over="ignore", invalid="ignore")
def simulate(network: SoftNetwork, sim: Sim, limits: Limits, monitor: Monitor) -> Recording:
    """Simulate the network, with its target and its drive moved exactly."""
    started, linear = time.perf_counter(), network.linear
    (d, N), modes, none = linear.D.shape, split_modes(linear), np.zeros((0, 0))
    limits.require("values", 4 * modes.M.size, "system.A", "entries of the matrix exponential")
    flow, wiring = (
        build_ladder(modes, sim.dt, 0),
        assembly.make_wiring(linear, modes, grouped=False),
    )
    schedule = assembly.make_schedule(linear, modes, sim, wiring.groups)
    state = assembly.make_state(linear, modes, wiring)
    tape = assembly.make_tape(linear, sim, limits, 3 * d)
    effort = effort_for(40 + len(flow.generator.columns) + N * (10 + d))
    fixed = assembly.make_settings(linear, modes, sim, limits, leap=False, effort=effort)
    instruments = make_plant_signals(linear.seed, np.zeros(0), none, none)
    plant = LowRankPlant(fixed, flow, flow.weights, schedule, state, instruments)

    delay = int(assembly.steps_until(network.delay, sim.dt)[0])
    ahead, foreseen = expm(linear.A * (delay * sim.dt)), np.zeros((d, 3, d))
    foreseen[:, SEEN] = ahead
    foreseen[:, READOUT] = ahead - np.exp(-delay * sim.dt / linear.tau) * np.eye(d)
    cells = ForeseeingCells(
        y=state.y,
        encoders=from_dense(network.encoders @ foreseen.reshape(d, -1)),
        V=aligned(N),
        # The wiring's thresholds are not passed by rounding alone, on which the greedy rule relies.
        thresholds=wiring.thresholds if network.rule == "hard" else network.thresholds,
        decoders=wiring.decoders,
        delay=delay,
        x0=np.array(linear.x0, float),
        moments=np.zeros((2, d)),
    )
    rng = random_stream(linear.seed, "noise")
    rule = SoftThreshold(
        kind=_KINDS[network.rule],
        alpha=network.alpha,
        most=network.max_rate,
        least=network.min_rate,
        dt=sim.dt,
        kappa=network.window / sim.dt,
        waits=rng.standard_exponential((N,)),
        rng=rng,
    )
    pace, clocks = Pace(sim.steps, fixed.spikes_per_step, effort), new_clock()

    def look_after(status: int) -> None:
        if clocks[0]["spikes"] > limits.spikes:
            raise RunError(
                f"Runaway firing: by {clocks[0]['step'] * sim.dt:g} s the network passed the spike "
                f"limit of {limits.spikes:,}. {network.remedy}, or raise limits.spikes."
            )
        diagnosis.require_sound(linear, sim, limits, clocks[0], state.y, status)
        flush(state.y)

    parts = plant, cells, rule, None, schedule.sample_steps
    ran = keep_going(loop.run, pace, clocks, parts, tape, look_after, limits, monitor)
    arrays, probes = results_of(linear, sim, ran.tape)
    means, squares = cells.moments / sim.steps
    variance = float(np.sum(squares - means**2))
    moving = variance > _STILL * (np.sum(squares + linear.x0**2) + np.max(linear.D**2))
    return Recording(
        engine="clocked",
        arrays=arrays | (linear.outputs.of(arrays) if linear.outputs else {}),
        probes=probes,
        totals=totals_of(sim, clocks[0], ran.tape) | {"variance": variance if moving else 0.0},
        seconds=ran.looping,
        setup_seconds=time.perf_counter() - started - ran.compiling - ran.looping,
    )
