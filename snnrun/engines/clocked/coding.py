"""Put the parts of a spike-coding network together, and run them."""

import time

import numpy as np

from snnrun.checking.limits import Limits
from snnrun.config.sim import Sim
from snnrun.config.streams import random_stream
from snnrun.engines.clocked import loop
from snnrun.engines.clocked.cells import LowRankCells, ReliableCells
from snnrun.engines.clocked.embedding import Embedding, make_plant_signals
from snnrun.engines.clocked.noise import make_normals
from snnrun.engines.clocked.plants import LowRankPlant, RungeKutta
from snnrun.engines.clocked.rules import Greedy, make_rule
from snnrun.engines.clocked.screen import make_screen
from snnrun.engines.lowrank import assembly, diagnosis
from snnrun.engines.lowrank.driving import effort_for, flush, keep_going, new_clock
from snnrun.engines.lowrank.ladder import Ladder, build_ladder
from snnrun.engines.lowrank.modes import Modes, split_modes
from snnrun.engines.lowrank.results import results_of, totals_of
from snnrun.engines.lowrank.sampling import plan_sampling
from snnrun.engines.lowrank.state import BURST, FAULT, Pace, Tape, Wiring
from snnrun.engines.lowrank.voltages import fading_over
from snnrun.errors import RunError
from snnrun.models.coding.network import LinearNetwork
from snnrun.models.family import Monitor, Recording


@np.errstate(over="ignore", invalid="ignore")
def simulate(network: LinearNetwork, sim: Sim, limits: Limits, monitor: Monitor) -> Recording:
    """Simulate a spike-coding network, visiting every step."""
    sim.require_every_step(_why_every_step(network))
    started, d = time.perf_counter(), len(network.A)
    embedding = network.world and Embedding(network, network.world, limits)
    flow: Ladder | RungeKutta
    if embedding:
        modes, signals = embedding.modes, embedding.signals()
        flow, weights = embedding.flow(sim.dt)
    else:
        modes, none = split_modes(network), np.zeros((0, 0))
        limits.require("values", 4 * modes.M.size, "system.A", "entries of the matrix exponential")
        flow = build_ladder(modes, sim.dt, 0)
        weights, signals = flow.weights, make_plant_signals(network.seed, np.zeros(0), none, none)
    wiring = assembly.make_wiring(network, modes, grouped=False)
    schedule = assembly.make_schedule(network, modes, sim, wiring.groups)
    state = assembly.make_state(network, modes, wiring)
    tape = assembly.make_tape(network, sim, limits, modes.size if embedding else modes.lead + 3 * d)
    work = len(flow.generator.columns) + len(wiring.encoders.columns) + 4 * len(state.private)
    if isinstance(flow, RungeKutta):
        work += 8 * flow.substeps * (len(flow.code) + len(flow.generator.columns))
    fixed = assembly.make_settings(
        network, modes, sim, limits, leap=False, effort=effort_for(40 + work)
    )
    plant = LowRankPlant(fixed, flow, weights, schedule, state, signals)
    cells, rule = _cells_and_rule(network, modes, sim, plant, wiring)
    pace, clocks = Pace(fixed.steps, fixed.spikes_per_step, fixed.effort), new_clock()

    def look_after(status: int) -> bool:
        if status == FAULT and len(signals.bounds) and np.isfinite(state.y).all():
            _end_early(clocks[0], tape)
            return True
        if embedding and isinstance(flow, RungeKutta):
            _require_tame(embedding, flow, network, sim, limits, clocks[0], status)
        diagnosis.require_sound(network, sim, limits, clocks[0], state.y, status)
        flush(state.y, state.penalties, state.private, state.slow)
        return False

    parts = plant, cells, rule, None, schedule.sample_steps
    ran = keep_going(loop.run, pace, clocks, parts, tape, look_after, limits, monitor)
    arrays, probes = results_of(network, sim, ran.tape)
    totals = totals_of(sim, clocks[0], ran.tape)
    if embedding:
        sampling = plan_sampling(sim)
        probed = tape.states.take(sampling.probes, axis=0)
        arrays |= embedding.records(tape.states.take(sampling.samples, axis=0))
        probes |= embedding.records(probed)
        totals |= embedding.readings(signals, int(clocks[0]["step"]), probed)
    return Recording(
        # Voltage noise and Poisson firing have always been reported as `step`, which they do.
        engine="clocked" if embedding or sim.engine == "clocked" else "step",
        arrays=arrays,
        probes=probes,
        totals=totals,
        seconds=ran.looping,
        setup_seconds=time.perf_counter() - started - ran.compiling - ran.looping,
    )


def _cells_and_rule(
    network: LinearNetwork, modes: Modes, sim: Sim, plant: LowRankPlant, wiring: Wiring
) -> tuple[loop.Cells, loop.SpikeRule]:
    fixed, firing = plant.fixed, network.firing
    if not (fixed.private or fixed.together) and network.shares is None:
        cells = ReliableCells(fixed, wiring, plant.schedule, plant.state, fading_over(fixed, 1))
        return cells, Greedy()
    lengths, evenly = network.gain * np.linalg.norm(network.D, axis=0), _leaks_evenly(network)
    perturbed = LowRankCells(
        fixed=fixed,
        wiring=wiring,
        schedule=plant.schedule,
        state=plant.state,
        synapses=random_stream(network.seed, "synapses"),
        normals=make_normals(fixed.N if firing.noise else 0, sim.generator, network.seed),
        screen=make_screen(lengths if evenly else lengths[:0], wiring.thresholds, fixed.d),
        fading=fading_over(fixed, 1),
        noise=firing.noise * (sim.dt / network.tau) ** 0.5,
        evenly=evenly,
    )
    return perturbed, make_rule(network, modes)


def _end_early(clock: np.void, tape: Tape) -> None:
    """Leave NaN in the samples that the run did not reach."""
    first, rows = clock["sample"], tape.voltage_rows[clock["sample"] :]
    tape.states[first:] = tape.voltages[rows[rows >= 0]] = np.nan
    tape.error_sums[first:] = clock["error_sum"] + clock["interval_sum"]
    clock["step"] = max(clock["step"], 1)


def _why_every_step(network: LinearNetwork) -> str:
    if network.world:
        return "of a nonlinear system or a noisy plant"
    return "with model.noise" if network.firing.noise else "in a Poisson network"


def _leaks_evenly(network: LinearNetwork) -> bool:
    """Say whether there is noise, and all directions of the voltages leak alike."""
    firing, d, around = network.firing, len(network.A), network.world
    if not firing.noise or firing.unreliable or network.kappa is not None:
        return False
    if around and around.nonlinear and around.nonlinear.gather[:, :d].any():
        return False
    return np.array_equal(network.L, -network.private_leak / network.tau * np.eye(d))


def _require_tame(
    embedding: Embedding,
    flow: RungeKutta,
    network: LinearNetwork,
    sim: Sim,
    limits: Limits,
    clock: np.void,
    status: int,
) -> None:
    """Stop with the time and the state, when equations blow up or leave their domain."""
    when, state = f"at time {clock['step'] * sim.dt:g}", embedding.whereabouts
    if status == FAULT:
        raise RunError(f"The equations blew up or left their domain {when}, {state(flow.before)}")
    # On the way to infinity, a target outruns the spikes first.
    steady = not network.firing.private and network.firing.spike_rule == "greedy"
    if steady and (status == BURST or clock["spikes"] > limits.spikes):
        name = "spikes_per_step" if status == BURST else "spikes"
        raise RunError(
            f"The equations blew up, or need more spikes than limits.{name} allows, {when}, "
            f"{state(flow.before)}"
        )
