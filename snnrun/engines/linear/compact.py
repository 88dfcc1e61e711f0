"""The loop of `kernel`, for ideal networks whose state and voltages each fit one register.

These are the networks of Fritz's figures. Free of all the general loop's cases, this one is twice
as fast on them, and compiles in a few seconds. `kernel` explains the method, and a test
holds the two to the same spikes.
"""

from typing import Any

import numpy as np

from snnrun.compiling import kernel, part
from snnrun.engines.lanes import WIDTH, above, lane, load, store, total, zeros
from snnrun.engines.linear.formulas import climb, first_meeting, whole_steps
from snnrun.engines.linear.registers import (
    BEND,
    BITS,
    CURVE,
    KICK,
    SLOPE,
    VOLTAGE,
    Matrices,
    pair,
    times,
)
from snnrun.engines.lowrank.recording import end_interval
from snnrun.engines.lowrank.state import (
    BURST,
    DONE,
    PAUSED,
    SHORTEST_JUMP,
    TAPE_FULL,
    TIE,
    WALK,
    Pace,
    Tape,
)


@part()
def _voltages(matrices: Matrices, y: Any) -> Any:
    """w is among the first two entries, since y has three for each dimension."""
    return pair(matrices.others, VOLTAGE, y, 0)


@part()
def _quiet_steps(matrices: Matrices, y: Any, guess: int) -> int:
    """Return `guess` if it is safe and nearly all there is: the CPU need not wait for a root."""
    others, n = matrices.others, float(matrices.horizon)
    gap = load(matrices.thresholds, 0) - _voltages(matrices, y)
    slope, bend = times(others, SLOPE, y), times(others, BEND, abs(times(others, CURVE, y)))
    if above(climb(slope, bend, 1.0), gap):
        return 0
    safe = not above(climb(slope, bend, float(guess)), gap)
    if safe and above(climb(slope, bend, guess + 2.0), gap):
        return guess
    return whole_steps(first_meeting(slope, bend, gap, n), matrices.horizon)


@part()
def _furthest_above(matrices: Matrices, V: Any) -> int:
    excess = V - load(matrices.thresholds, 0)
    candidates, neuron, best, bar = above(excess, 0.0), 0, 0, 0.0
    while candidates:
        if candidates & 1 and lane(excess, neuron) > bar:
            best, bar = neuron, lane(excess, neuron) + TIE * lane(V, neuron)
        candidates, neuron = candidates >> 1, neuron + 1
    return best


@kernel()
def run(
    fixed: Pace,
    clocks: np.ndarray,
    matrices: Matrices,
    sample_steps: np.ndarray,
    leap: bool,
    crowded: int,
    tape: Tape,
) -> int:
    """Like `kernel.run`."""
    state, fired_at = matrices.y, matrices.fired_at
    clock, y, status = clocks[0], load(state, 0), PAUSED
    thresholds, is_error = load(matrices.thresholds, 0), load(matrices.is_error, 0)
    digits, effort = (1 << BITS) - 1, fixed.effort
    while effort > 0:
        effort -= 1
        V = _voltages(matrices, y)
        if above(V, thresholds) and clock.step:
            if clock.spikes == len(tape.spike_steps):
                status = TAPE_FULL
                break
            if clock.step > clock.last_spike:
                end_interval(clock)
            neuron = _furthest_above(matrices, V)
            y = y + load(matrices.others, WIDTH * KICK + neuron)
            clock.crowded += clock.step - fired_at[neuron] < crowded
            fired_at[neuron] = tape.spike_steps[clock.spikes] = clock.step
            tape.spike_neurons[clock.spikes] = neuron
            clock.spikes, clock.in_step = clock.spikes + 1, clock.in_step + 1
            if clock.in_step > fixed.spikes_per_step:
                status = BURST
                break
            continue

        if clock.step == sample_steps[clock.sample]:
            for i in range(tape.states.shape[1]):
                tape.states[clock.sample, i] = lane(y, i)
            row = tape.voltage_rows[clock.sample]
            for column in range(len(tape.neurons) if row >= 0 else 0):
                tape.voltages[row, column] = lane(V, tape.neurons[column])
            summed = clock.error_sum + clock.interval_sum + total(y * y * is_error)
            tape.error_sums[clock.sample] = summed if clock.step else 0.0
            clock.sample += 1
            if clock.step == fixed.steps:
                status = DONE
                break

        room, steps, errors = sample_steps[clock.sample] - clock.step, 0, zeros()
        if leap and clock.patience <= 0 and clock.step:
            if clock.quiet_until <= clock.step:
                quiet = _quiet_steps(matrices, y, clock.guess)
                clock.quiet_until = clock.step + quiet
                if clock.step == clock.last_spike:
                    clock.guess, clock.patience = quiet, WALK if quiet < SHORTEST_JUMP else 0
            steps = left = min(room, clock.quiet_until + 1 - clock.step)
            place = -1
            while left:
                if left & digits:
                    errors = errors + y * times(matrices.gramians, place + (left & digits), y)
                    y = y + times(matrices.increments, place + (left & digits), y)
                left, place = left >> BITS, place + digits
        else:
            room = min(room, clock.patience if leap else effort + 1) if clock.step else 1
            while steps < room and not (steps and above(_voltages(matrices, y), thresholds)):
                errors = errors + y * (y * is_error)
                y, steps = y + times(matrices.increments, 0, y), steps + 1
            clock.patience, effort = clock.patience - steps, effort - steps
        if clock.step:
            clock.interval_sum += max(total(errors), 0.0)
        clock.step += steps
    store(state, 0, y)
    return status
