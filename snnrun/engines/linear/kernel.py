"""The compiled loop of the linear networks, for both engines.

Throughout, `clock` is a record of `CLOCK`, and a neuron goes by its place in the wiring.
"""

import math
from typing import Any

import numpy as np

from snnrun.compiling import kernel, part
from snnrun.engines.lanes import WIDTH, above, lane, load, store, total, zeros
from snnrun.engines.linear.formulas import climb, end_interval, first_meeting, whole_steps
from snnrun.engines.linear.ladder import Ladder
from snnrun.engines.linear.modes import ERROR, READOUT, SEEN, SLOW
from snnrun.engines.linear.state import (
    BURST,
    DONE,
    PAUSED,
    POISSON,
    SHORTEST_JUMP,
    TAPE_FULL,
    TIE,
    TOGETHER,
    WALK,
    Schedule,
    Settings,
    State,
    Tape,
    Wiring,
)
from snnrun.engines.linear.tiles import Tiles

# Products


@part()
def _tile_times(matrix: Tiles, which: int, tile: int, x: np.ndarray) -> Any:
    """Return eight rows of matrix number `which`, times x."""
    data, columns, offset = matrix.data, matrix.columns, which * len(matrix.columns)
    strip, end = matrix.starts[tile], matrix.starts[tile + 1]
    # Two sums, so that neither waits for the other's last multiply-add.
    even, odd = zeros(), zeros()
    while strip < end:
        even = even + load(data, offset + strip) * x[columns[strip]]
        odd = odd + load(data, offset + strip + 1) * x[columns[strip + np.uint64(1)]]
        strip += np.uint64(2)
    return even + odd


@part()
def _multiply(matrix: Tiles, which: int, x: np.ndarray, out: np.ndarray) -> None:
    for tile in range(len(matrix.starts) - 1):
        store(out, tile, _tile_times(matrix, which, tile, x))


@part()
def _take_rung(ladder: Ladder, rung: int, y: np.ndarray, moved: np.ndarray) -> None:
    """Move y by one rung. The last tile, in a small network the only one, goes straight back."""
    last = len(y) // WIDTH - 1
    for tile in range(last):
        store(moved, tile, load(y, tile) + _tile_times(ladder.increments, rung, tile, y))
    store(y, last, load(y, last) + _tile_times(ladder.increments, rung, last, y))
    for tile in range(last):
        store(y, tile, load(moved, tile))


@part()
def _squared_error(fixed: Settings, ladder: Ladder, y: np.ndarray) -> float:
    if fixed.weighted:
        squares = zeros()
        for tile in range(len(y) // WIDTH):
            squares = squares + load(y, tile) * _tile_times(ladder.weights, 0, tile, y)
        return max(total(squares), 0.0)
    result = 0.0
    for i in range(np.uint64(ERROR * fixed.d), np.uint64((ERROR + 1) * fixed.d)):
        result += y[i] * y[i]
    return result


# Voltages


@part()
def _voltages(fixed: Settings, clock: Any, wiring: Wiring, state: State, tile: int) -> Any:
    V = _tile_times(wiring.encoders, 0, tile, state.y)
    if fixed.costs:
        V = V - load(state.penalties, tile) * clock.history_scale
    if fixed.private:
        V = V + load(state.private, tile)
    return V


@part()
def _suspects(wiring: Wiring, state: State, group: int, n: float) -> range:
    """Return the tiles of a group, or none if its box stays below threshold for `n` steps.

    Past 0 steps this needs what `_quiet_steps` leaves in the state. Costs and blocked neurons
    only widen the margin, so the box need not know of them.
    """
    boxes, first = wiring.groups.boxes, group * wiring.groups.span
    if len(boxes):
        now, later = 0.0, 0.0
        for i in range(boxes.shape[1]):
            low, high, w = boxes[group, i, 0], boxes[group, i, 1], state.y[i]
            now += max(low * w, high * w)
            if n > 0:
                w += n * state.change[i]
                later += max(low * w, high * w) + max(-low, high) * state.bend[i] * (n * n / 2)
        if now < 1 - 1e-9 and later < 1 - 1e-9:
            return range(0, 0)
        return range(first, min(first + wiring.groups.span, len(state.thresholds) // WIDTH))
    return range(0, len(state.thresholds) // WIDTH)


@part()
def _furthest_above(fixed: Settings, clock: Any, wiring: Wiring, state: State) -> tuple[int, float]:
    """Return the neuron furthest above threshold, the first of a tie, and by how much; or -1."""
    labels = wiring.groups.labels
    best, best_excess, tie = -1, 0.0, 0.0
    for group in range(max(len(wiring.groups.boxes), 1)):
        for tile in _suspects(wiring, state, group, 0.0):
            V = _voltages(fixed, clock, wiring, state, tile)
            excess = V - load(state.thresholds, tile)
            candidates, i = above(excess, max(best_excess - tie, 0.0)), 0
            while candidates:
                if candidates & 1:
                    neuron, lead = WIDTH * tile + i, lane(excess, i) - best_excess
                    if lead > tie or (lead >= -tie and labels[neuron] < labels[best]):
                        best, best_excess, tie = neuron, lane(excess, i), TIE * lane(V, i)
                candidates, i = candidates >> 1, i + 1
    return best, best_excess


@part(inline=False)
def _absorb(
    fixed: Settings, wiring: Wiring, own: np.ndarray, y: np.ndarray, into: int, shared: np.ndarray
) -> None:
    """Move what lies in the range of Dᵀ out of the neurons' `own` values, into a part of y."""
    _multiply(wiring.inverse, 0, own, shared)
    for i in range(fixed.d):
        y[into * fixed.d + i] += shared[i]
    for tile in range(len(own) // WIDTH):
        store(own, tile, load(own, tile) - _tile_times(wiring.encoders, 0, tile, shared))


# Motion between spikes


@part()
def _fading(fixed: Settings, steps: int) -> tuple[float, float, float, float]:
    """Return the relative change over `steps` of f, of `private` and of `slow`, and the share
    of `slow` that flows into `private`."""
    if not (fixed.costs or fixed.private):
        return 0.0, 0.0, 0.0, 0.0
    t = steps * fixed.dt
    if not fixed.private:
        return math.expm1(-fixed.history_rate * t), 0.0, 0.0, 0.0
    gap = abs(fixed.private_rate - fixed.slow_rate)
    inflow = -math.expm1(-gap * t) / gap if gap > 0 else t
    return (
        math.expm1(-fixed.history_rate * t),
        math.expm1(-fixed.private_rate * t),
        math.expm1(-fixed.slow_rate * t),
        inflow * math.exp(-min(fixed.private_rate, fixed.slow_rate) * t),
    )


@part()
def _fade(
    fixed: Settings, clock: Any, state: State, fading: tuple[float, float, float, float]
) -> None:
    """Let the neurons' own variables decay, by what `_fading` gave."""
    history, private, slow, inflow = fading
    if fixed.costs:
        clock.history_scale += clock.history_scale * history
        if clock.history_scale < 1e-20:
            for tile in range(len(state.penalties) // WIDTH):
                store(state.penalties, tile, load(state.penalties, tile) * clock.history_scale)
            clock.history_scale = 1.0
    for tile in range(len(state.private) // WIDTH if fixed.private else 0):
        p, s = load(state.private, tile), load(state.slow, tile)
        store(state.private, tile, p + (p * private + s * inflow))
        store(state.slow, tile, s + s * slow)


@part(inline=False)
def _shake(fixed: Settings, wiring: Wiring, state: State, noise: np.random.Generator) -> None:
    """Add one step's voltage noise."""
    for i in range(fixed.N):
        state.private[i] += fixed.noise * noise.standard_normal()
    _absorb(fixed, wiring, state.private, state.y, SEEN, state.work)


@part()
def _end_step(
    fixed: Settings, clock: Any, wiring: Wiring, state: State, noise: np.random.Generator
) -> int:
    """Add what is random in a step, and return something other than 0 if a spike is due."""
    if fixed.private and fixed.noise > 0:
        _shake(fixed, wiring, state, noise)
    due, rates = 0, zeros()
    for group in range(max(len(wiring.groups.boxes), 1)):
        for tile in _suspects(wiring, state, group, 0.0):
            V = _voltages(fixed, clock, wiring, state, tile)
            due |= above(V, load(state.thresholds, tile))
            rates = rates + (V + abs(V))
    if fixed.rule == POISSON:
        clock.hazard += total(rates) * (fixed.dt / 2)
        return clock.hazard > 0
    return due


@part()
def _walk(
    fixed: Settings,
    clock: Any,
    ladder: Ladder,
    wiring: Wiring,
    state: State,
    noise: np.random.Generator,
    room: int,
) -> tuple[int, float]:
    """Take single steps, `room` at the most, until a neuron is above threshold.

    Returns the steps taken and the sum of ‖e‖² over the states left behind.
    """
    y = state.y
    fading = _fading(fixed, 1)
    steps, errors, crossed = 0, 0.0, 0
    while steps < room and not crossed:
        errors += _squared_error(fixed, ladder, y)
        _take_rung(ladder, 0, y, state.work)
        _fade(fixed, clock, state, fading)
        crossed = _end_step(fixed, clock, wiring, state, noise)
        steps += 1
    return steps, errors


@part()
def _quiet_in_tile(
    fixed: Settings, clock: Any, wiring: Wiring, state: State, tile: int, n: float
) -> float:
    """Return `n`, or less if a parabola of this tile meets its threshold sooner."""
    encoders = wiring.encoders
    V, slope, bend = zeros(), zeros(), zeros()
    for strip in range(encoders.starts[tile], encoders.starts[tile + 1]):
        weights, i = load(encoders.data, strip), encoders.columns[strip]
        V = V + weights * state.y[i]
        slope = slope + weights * state.change[i]
        bend = bend + abs(weights) * state.bend[i]
    if fixed.costs:
        # A penalty fades ever more slowly, so its tangent is a bound.
        penalty = load(state.penalties, tile) * clock.history_scale
        V, slope = V - penalty, slope + penalty * (fixed.history_rate * fixed.dt)
    if fixed.private:
        # p̈ obeys the equation of p: it stays within its start plus all that can flow in.
        p, s = load(state.private, tile), load(state.slow, tile) * fixed.dt
        leak, decay = fixed.private_rate * fixed.dt, fixed.slow_rate * fixed.dt
        rise = s - p * leak
        V, slope = V + p, slope + rise
        bend = bend + abs(rise * leak + s * decay) + abs(s) * decay
    gap = load(state.thresholds, tile) - V
    if above(0.0, gap):
        return 0.0
    return first_meeting(slope, bend, gap, n) if above(climb(slope, bend, n), gap) else n


@part()
def _quiet_steps(fixed: Settings, clock: Any, ladder: Ladder, wiring: Wiring, state: State) -> int:
    """Return a number of steps in which no neuron can pass its threshold.

    With the differences Δy = Fy and Δ²y = FFy, the state n steps on is exactly
    y + nΔy + Σₖ (n − 1 − k)PᵏΔ²y. The ladder's envelope bounds Pᵏ, so each voltage stays below
    V + n·slope + n²·bend/2. That parabola is convex: where it is below threshold at n, it is so
    at every step before. Near a crossing this is Newton's method from the safe side.
    """
    change, curve, bound = state.change, state.curve, state.bend
    for tile in range(len(state.y) // WIDTH):
        store(change, tile, _tile_times(ladder.increments, 0, tile, state.y))
        store(curve, tile, abs(_tile_times(ladder.increments, ladder.squared, tile, state.y)))
    _multiply(ladder.envelope, 0, curve, bound)

    n, groups = float(ladder.horizon), len(wiring.groups.boxes)
    # One tile of each group brings n near its end, after which most boxes can be ruled out.
    for group in range(groups):
        n = _quiet_in_tile(fixed, clock, wiring, state, group * wiring.groups.span, n)
    for group in range(max(groups, 1)):
        for tile in _suspects(wiring, state, group, n):
            n = _quiet_in_tile(fixed, clock, wiring, state, tile, n)
    return whole_steps(n, ladder.horizon)


@part()
def _jump(fixed: Settings, clock: Any, ladder: Ladder, state: State, steps: int) -> float:
    """Take `steps` steps at once, and return the sum of ‖e‖² over the states left behind."""
    _fade(fixed, clock, state, _fading(fixed, steps))
    digits = (1 << ladder.bits) - 1
    y, errors, place = state.y, zeros(), -1
    while steps:
        if steps & digits:
            rung = place + (steps & digits)
            for tile in range(len(y) // WIDTH):
                errors = errors + load(y, tile) * _tile_times(ladder.gramians, rung, tile, y)
            _take_rung(ladder, rung, y, state.work)
        steps, place = steps >> ladder.bits, place + digits
    return max(total(errors), 0.0)


@part(inline=False)
def _flow(fixed: Settings, ladder: Ladder, state: State, duration: float) -> None:
    """Move y over a part of a step, by a Taylor series summed until it changes no more."""
    y, term, product = state.y, state.work, state.spare
    if duration == fixed.dt:
        _take_rung(ladder, 0, y, term)
        return
    pieces = int(duration * fixed.speed) + 1
    for _ in range(pieces if duration > 0 else 0):
        for tile in range(len(y) // WIDTH):
            store(term, tile, load(y, tile))
        for order in range(1, 30):
            _multiply(ladder.generator, 0, term, product)
            matters = 0
            for tile in range(len(y) // WIDTH):
                addition = load(product, tile) * (duration / (pieces * order))
                store(term, tile, addition)
                store(y, tile, load(y, tile) + addition)
                matters |= above(abs(addition), abs(load(y, tile)) * 1e-18)
            if not matters:
                break


@part(inline=False)
def _cross_pieces(
    fixed: Settings, clock: Any, ladder: Ladder, schedule: Schedule, state: State
) -> None:
    """Take the one step inside which pieces of the drive start, each at its exact time."""
    y, left = state.y, fixed.dt
    while schedule.piece_steps[clock.piece] == clock.step + 1:
        _flow(fixed, ladder, state, left - schedule.piece_lags[clock.piece])
        left = schedule.piece_lags[clock.piece]
        for k in range(schedule.piece_states.shape[1]):
            value = schedule.piece_states[clock.piece, k]
            for i in range(len(schedule.feedthrough)):
                jump = schedule.feedthrough[i, k] * (value - y[fixed.drive + k])
                y[SEEN * fixed.d + i] += jump
                y[ERROR * fixed.d + i] += jump
            y[fixed.drive + k] = value
        clock.piece += 1
    _flow(fixed, ladder, state, left)
    _fade(fixed, clock, state, _fading(fixed, 1))


# Spikes


@part()
def _note_spike(fixed: Settings, clock: Any, state: State, tape: Tape, neuron: int) -> None:
    if clock.step > clock.last_spike:
        end_interval(clock)
    clock.crowded += clock.step - state.fired_at[neuron] < fixed.crowded
    state.fired_at[neuron] = clock.step
    tape.spike_steps[clock.spikes], tape.spike_neurons[clock.spikes] = clock.step, neuron
    clock.spikes += 1
    clock.in_step += 1


@part(inline=False)
def _deliver(
    fixed: Settings, wiring: Wiring, state: State, synapses: np.random.Generator, sender: int
) -> None:
    """Offer a spike to every neuron in turn and then to the read-out. Each may miss it."""
    y, fast, slow = state.y, state.work, state.spare
    reliable = fixed.p_transmit == 1
    for i in range(fixed.d):
        fast[i] = fixed.weight * wiring.decoders[sender, i]
        slow[i] = fixed.weight * wiring.slow_decoders[sender, i]
    for tile in range(len(state.private) // WIDTH):
        kicks = _tile_times(wiring.encoders, 0, tile, fast)
        currents = _tile_times(wiring.encoders, 0, tile, slow)
        for k in range(min(WIDTH, fixed.N - WIDTH * tile)):
            if reliable or synapses.random() < fixed.p_transmit:
                receiver = WIDTH * tile + k
                state.slow[receiver] += lane(currents, k)
                if receiver != sender:
                    state.private[receiver] -= lane(kicks, k)
    if reliable or synapses.random() < fixed.p_transmit:
        for i in range(fixed.d):
            y[READOUT * fixed.d + i] += fast[i]
            y[ERROR * fixed.d + i] -= fast[i]
    _absorb(fixed, wiring, state.private, y, SEEN, state.work)
    _absorb(fixed, wiring, state.slow, y, SLOW, state.work)


@part()
def _spike(
    fixed: Settings,
    clock: Any,
    wiring: Wiring,
    state: State,
    tape: Tape,
    synapses: np.random.Generator,
    neuron: int,
) -> None:
    """Fire one neuron."""
    _note_spike(fixed, clock, state, tape, neuron)
    if fixed.costs:
        state.penalties[neuron] += wiring.costs[neuron] / clock.history_scale
    if fixed.refractory:
        state.thresholds[neuron] = math.inf
    y, d = state.y, np.uint64(fixed.d)
    if not fixed.private:
        for i in range(d):
            size = wiring.decoders[neuron, i]
            y[np.uint64(SEEN) * d + i] -= size
            y[np.uint64(READOUT) * d + i] += size
            y[np.uint64(ERROR) * d + i] -= size
        return
    state.private[neuron] -= wiring.resets[neuron]
    if fixed.delay:
        _absorb(fixed, wiring, state.private, y, SEEN, state.work)
    else:
        _deliver(fixed, wiring, state, synapses, neuron)


@part()
def _next_greedy(fixed: Settings, clock: Any, wiring: Wiring, state: State) -> int:
    """Return the neuron to fire next under the greedy rule, or -1 when the step is over.

    When neurons disagree, opposite ones can undo each other's resets for ever. So one that is
    back where it last fired from in this step is held until the next.
    """
    while True:
        neuron, excess = _furthest_above(fixed, clock, wiring, state)
        if neuron >= 0 and clock.in_step >= fixed.cap:
            clock.capped += 1
            return -1
        if neuron < 0 or not fixed.private:
            return neuron
        eased = excess < state.fired_from[neuron] - 1e-9 * wiring.resets[neuron]
        if eased or state.fired_at[neuron] < clock.step:
            state.fired_from[neuron] = excess
            return neuron
        state.held[clock.held], state.thresholds[neuron] = neuron, math.inf
        clock.held += 1


@part(inline=False)
def _next_together(fixed: Settings, clock: Any, wiring: Wiring, state: State) -> int:
    """Return the next neuron of a volley, or -1 when the step is over.

    The first volley is all neurons above threshold, whatever their spikes do to each other.
    Those of a volley that are still above after it make the next.
    """
    if clock.in_step == 0 or clock.fired == clock.volley:
        candidates = clock.volley if clock.in_step else fixed.N
        V, loaded, clock.volley, clock.fired = zeros(), -1, 0, 0
        for k in range(candidates):
            neuron = state.held[k] if clock.in_step else k
            if neuron // WIDTH != loaded:
                loaded = neuron // WIDTH
                V = _voltages(fixed, clock, wiring, state, loaded)
            if lane(V, neuron % WIDTH) > state.thresholds[neuron]:
                state.held[clock.volley] = neuron
                clock.volley += 1
        if clock.volley == 0:
            return -1
    clock.fired += 1
    return state.held[clock.fired - 1]


@part(inline=False)
def _next_poisson(fixed: Settings, clock: Any, wiring: Wiring, state: State, rng: Any) -> int:
    """Return the next neuron of independent Poisson processes to fire in this step, or -1.

    They are drawn as one process, whose events choose an axis and then a neuron by their rates.
    `hazard` is the expected count that has come due, less an exponential wait for each event.
    """
    if not clock.hazard > 0:
        return -1
    rates, summed = state.work, 0.0
    _multiply(wiring.encoders, 0, state.y, rates)
    for axis in range(2 * fixed.d):
        summed += max(rates[axis], 0.0)
    clock.hazard -= rng.standard_exponential()
    left, axis = rng.random() * summed, 0
    while axis < 2 * fixed.d - 1 and left >= max(rates[axis], 0.0):
        left, axis = left - max(rates[axis], 0.0), axis + 1
    share, low, high = rng.random(), 0, fixed.N - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if wiring.shares[axis, middle] <= share else (low, middle)
    return low


@part()
def _next_to_fire(fixed: Settings, clock: Any, wiring: Wiring, state: State, rng: Any) -> int:
    if fixed.rule == POISSON:
        return _next_poisson(fixed, clock, wiring, state, rng)
    if fixed.rule == TOGETHER:
        return _next_together(fixed, clock, wiring, state)
    return _next_greedy(fixed, clock, wiring, state)


# Events


@part()
def _next_event(fixed: Settings, clock: Any, schedule: Schedule, tape: Tape) -> int:
    """Return the next step at which something other than the motion can change a voltage."""
    step = min(schedule.piece_steps[clock.piece], schedule.loss_steps[clock.lost])
    if fixed.refractory and clock.released < clock.spikes:
        step = min(step, tape.spike_steps[clock.released] + fixed.refractory)
    if fixed.delay and clock.delivered < clock.spikes:
        step = min(step, tape.spike_steps[clock.delivered] + fixed.delay)
    return step


@part(inline=False)
def _meet_events(
    fixed: Settings,
    clock: Any,
    wiring: Wiring,
    schedule: Schedule,
    state: State,
    tape: Tape,
    synapses: np.random.Generator,
) -> None:
    """Lose neurons, end refractory periods and deliver spikes. The tape is the queue."""
    while schedule.loss_steps[clock.lost] <= clock.step:
        neuron = schedule.loss_neurons[clock.lost]
        state.alive[neuron], state.thresholds[neuron] = False, math.inf
        clock.lost += 1
    while fixed.refractory and clock.released < clock.spikes:
        if tape.spike_steps[clock.released] + fixed.refractory > clock.step:
            break
        neuron = tape.spike_neurons[clock.released]
        if state.alive[neuron]:
            state.thresholds[neuron] = wiring.thresholds[neuron]
        clock.released += 1
    while fixed.delay and clock.delivered < clock.spikes:
        if tape.spike_steps[clock.delivered] + fixed.delay > clock.step:
            break
        sender: Any = np.int64(tape.spike_neurons[clock.delivered])
        _deliver(fixed, wiring, state, synapses, sender)
        clock.delivered += 1


@part()
def _sample(
    fixed: Settings, clock: Any, ladder: Ladder, wiring: Wiring, state: State, tape: Tape
) -> None:
    row = clock.sample
    for i in range(tape.states.shape[1]):
        tape.states[row, i] = state.y[i]
    if clock.step > 0:
        here = _squared_error(fixed, ladder, state.y)
        tape.error_sums[row] = clock.error_sum + clock.interval_sum + here
    else:
        tape.error_sums[row] = 0.0
    V, loaded, row = zeros(), -1, tape.voltage_rows[row]
    for column in range(len(tape.neurons) if row >= 0 else 0):
        tile = tape.neurons[column] // WIDTH
        if tile != loaded:
            V, loaded = _voltages(fixed, clock, wiring, state, tile), tile
        tape.voltages[row, column] = lane(V, tape.neurons[column] % WIDTH)
    clock.sample += 1


# The loop


@kernel()
def run(
    fixed: Settings,
    clocks: np.ndarray,
    ladder: Ladder,
    wiring: Wiring,
    schedule: Schedule,
    state: State,
    noise: np.random.Generator,
    synapses: np.random.Generator,
    tape: Tape,
) -> int:
    """Go on from where `clocks` stands, for about `effort` steps, jumps and spikes.

    Returns why it stopped. It can be called again after any reason but `DONE` and `BURST`.
    """
    clock = clocks[0]
    effort = fixed.effort
    while effort > 0:
        effort -= 1
        if clock.firing:
            if clock.spikes == len(tape.spike_steps):
                return TAPE_FULL
            neuron = _next_to_fire(fixed, clock, wiring, state, noise)
            if neuron >= 0:
                _spike(fixed, clock, wiring, state, tape, synapses, neuron)
                if clock.in_step > fixed.spikes_per_step:
                    return BURST
                continue
            clock.ping_pong += clock.held > 0
            for k in range(clock.held):
                state.thresholds[state.held[k]] = wiring.thresholds[state.held[k]]
            clock.firing, clock.in_step, clock.held = 0, 0, 0

        if clock.step == schedule.sample_steps[clock.sample]:
            _sample(fixed, clock, ladder, wiring, state, tape)
            if clock.step == fixed.steps:
                return DONE

        # Step 0 is left on its own, because its error is not counted.
        event = _next_event(fixed, clock, schedule, tape)
        stop = min(event, schedule.sample_steps[clock.sample]) if clock.step else 1
        room = min(stop, schedule.piece_steps[clock.piece] - 1) - clock.step
        if room == 0:
            steps, errors = 1, _squared_error(fixed, ladder, state.y)
            _cross_pieces(fixed, clock, ladder, schedule, state)
            _end_step(fixed, clock, wiring, state, noise)
        elif fixed.leap and clock.patience <= 0:
            if clock.quiet_until <= clock.step:
                quiet = _quiet_steps(fixed, clock, ladder, wiring, state)
                clock.quiet_until = min(clock.step + quiet, event - 1)
                if quiet < SHORTEST_JUMP and clock.step == clock.last_spike:
                    clock.patience = WALK
            # One step past the quiet ones is as far as is safe: the spike rule sees that one.
            steps = min(room, clock.quiet_until + 1 - clock.step)
            errors = _jump(fixed, clock, ladder, state, steps)
        else:
            room = min(room, clock.patience if fixed.leap else effort + 1)
            steps, errors = _walk(fixed, clock, ladder, wiring, state, noise, room)
            clock.patience -= steps
            effort -= steps
        if clock.step:
            clock.interval_sum += errors
        clock.step += steps
        if clock.step == event:
            _meet_events(fixed, clock, wiring, schedule, state, tape, synapses)
        clock.firing = clock.step > clock.quiet_until
    return PAUSED
