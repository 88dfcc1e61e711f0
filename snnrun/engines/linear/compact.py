"""The loop of `kernel`, for ideal networks whose state and voltages each fit one register.

These are the networks of Fritz's figures. Free of all the general loop's cases, this one is twice
as fast on them, and compiles in a few seconds. `kernel` explains the method, and a test
holds the two to the same spikes.
"""

from typing import Any, NamedTuple

import numpy as np

from snnrun.compiling import kernel, part
from snnrun.design.basis import is_diagonal
from snnrun.engines.lanes import WIDTH, above, lane, load, store, total, zeros
from snnrun.engines.linear.formulas import climb, first_meeting, whole_steps
from snnrun.engines.lowrank.ladder import Ladder
from snnrun.engines.lowrank.modes import ERROR, READOUT, SEEN, Modes
from snnrun.engines.lowrank.recording import end_interval
from snnrun.engines.lowrank.state import (
    BURST,
    DONE,
    PAUSED,
    SHORTEST_JUMP,
    TAPE_FULL,
    TIE,
    WALK,
    Settings,
    Tape,
    Wiring,
)
from snnrun.engines.lowrank.tiles import Tiles, aligned
from snnrun.models.coding.network import LinearNetwork

_VOLTAGE, _SLOPE, _CURVE, _BEND, _KICK = range(5)


class Matrices(NamedTuple):
    """Stacks of 8×8 matrices, column by column.

    Attributes
    ----------
    increments, gramians
        The ladder's rungs.
    others
        From y to the voltages, to their slopes and to Δ²y; from |Δ²y| to the bound on their
        bends; and from a neuron to what its spike adds to y.
    is_error
        The weight in ‖e‖² of each entry of y.
    """

    increments: np.ndarray
    gramians: np.ndarray
    others: np.ndarray
    thresholds: np.ndarray
    is_error: np.ndarray
    bits: int
    horizon: int


def fits(network: LinearNetwork, modes: Modes) -> bool:
    """Say whether this loop can run the network."""
    small = modes.size <= WIDTH and network.D.shape[1] <= WIDTH
    plain = network.firing.ideal and len(network.input.times) == 1
    return small and plain and (network.error_weights is None or is_diagonal(network.error_weights))


def make_matrices(ladder: Ladder, wiring: Wiring) -> Matrices:
    """Return what the general loop has in tiles, as dense matrices."""

    def dense(tiles: Tiles) -> np.ndarray:
        """Of shape (matrices, columns, rows)."""
        strips = tiles.data.reshape(-1, len(tiles.columns), WIDTH)
        return np.eye(WIDTH)[:, tiles.columns] @ strips

    def flat(matrices: Any) -> np.ndarray:
        data = aligned(np.size(matrices))
        data[:] = np.ravel(matrices)
        return data

    F, (E,), (envelope,) = dense(ladder.increments), dense(wiring.encoders), dense(ladder.envelope)
    N, d = wiring.decoders.shape
    kicks, is_error = np.zeros((WIDTH, WIDTH)), aligned(WIDTH)
    for which, sign in ((SEEN, -1), (READOUT, 1), (ERROR, -1)):
        kicks[:N, which * d : (which + 1) * d] = sign * wiring.decoders
    is_error[:] = dense(ladder.weights)[0].diagonal()
    others = [E, F[0] @ E, F[ladder.squared], envelope @ np.abs(E), kicks]
    return Matrices(
        flat(F),
        flat(dense(ladder.gramians)),
        flat(others),
        wiring.thresholds,
        is_error,
        ladder.bits,
        ladder.horizon,
    )


@part()
def _pair(stack: np.ndarray, which: int, x: Any, column: int) -> Any:
    first = WIDTH * which + column
    return load(stack, first) * lane(x, column) + load(stack, first + 1) * lane(x, column + 1)


@part()
def _times(stack: np.ndarray, which: int, x: Any) -> Any:
    left = _pair(stack, which, x, 0) + _pair(stack, which, x, 2)
    return left + (_pair(stack, which, x, 4) + _pair(stack, which, x, 6))


@part()
def _voltages(matrices: Matrices, y: Any) -> Any:
    """w is among the first two entries, since y has three for each dimension."""
    return _pair(matrices.others, _VOLTAGE, y, 0)


@part()
def _quiet_steps(matrices: Matrices, y: Any, guess: int) -> int:
    """Return `guess` if it is safe and nearly all there is: the CPU need not wait for a root."""
    others, n = matrices.others, float(matrices.horizon)
    gap = load(matrices.thresholds, 0) - _voltages(matrices, y)
    slope, bend = _times(others, _SLOPE, y), _times(others, _BEND, abs(_times(others, _CURVE, y)))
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
    fixed: Settings,
    clocks: np.ndarray,
    matrices: Matrices,
    sample_steps: np.ndarray,
    state: np.ndarray,
    fired_at: np.ndarray,
    tape: Tape,
) -> int:
    """Like `kernel.run`, with y in `state`."""
    clock, y, status = clocks[0], load(state, 0), PAUSED
    thresholds, is_error = load(matrices.thresholds, 0), load(matrices.is_error, 0)
    digits, effort = (1 << matrices.bits) - 1, fixed.effort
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
            y = y + load(matrices.others, WIDTH * _KICK + neuron)
            clock.crowded += clock.step - fired_at[neuron] < fixed.crowded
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
        if fixed.leap and clock.patience <= 0 and clock.step:
            if clock.quiet_until <= clock.step:
                quiet = _quiet_steps(matrices, y, clock.guess)
                clock.quiet_until = clock.step + quiet
                if clock.step == clock.last_spike:
                    clock.guess, clock.patience = quiet, WALK if quiet < SHORTEST_JUMP else 0
            steps = left = min(room, clock.quiet_until + 1 - clock.step)
            place = -1
            while left:
                if left & digits:
                    errors = errors + y * _times(matrices.gramians, place + (left & digits), y)
                    y = y + _times(matrices.increments, place + (left & digits), y)
                left, place = left >> matrices.bits, place + digits
        else:
            room = min(room, clock.patience if fixed.leap else effort + 1) if clock.step else 1
            while steps < room and not (steps and above(_voltages(matrices, y), thresholds)):
                errors = errors + y * (y * is_error)
                y, steps = y + _times(matrices.increments, 0, y), steps + 1
            clock.patience, effort = clock.patience - steps, effort - steps
        if clock.step:
            clock.interval_sum += max(total(errors), 0.0)
        clock.step += steps
    store(state, 0, y)
    return status
