"""Two layers of LIF neurons with low-rank plastic weights, advanced step by step.

Every loop over neurons is free of branches and of transcendental functions, so it compiles to
vector instructions.
"""

from typing import NamedTuple

import numpy as np

from snnrun.compiling import kernel

# A silent neuron's trace settles near this floor instead of sinking into the subnormal numbers,
# on which a CPU is a hundred times slower.
_FLOOR = 1e-100


class Cell(NamedTuple):
    """What one step does to a neuron and its synapse."""

    leak: float  # exp(−dt/τ_m)
    rest: float  # exp(τ_ref/τ_m)
    decay: float  # exp(−dt/τ_s)
    jump: float  # what a spike adds to its trace, in Hz


class Neurons(NamedTuple):
    """One layer of N neurons that k signals drive.

    ``state`` is the voltage where it is positive. A refractory neuron's voltage is zero, so the
    same number then holds 1 − exp(time left/τ_m), which is negative.
    """

    encoders: np.ndarray  # (k, N)
    bias: np.ndarray  # (N,)
    state: np.ndarray  # (N,)
    trace: np.ndarray  # (N,), Hz
    scratch: np.ndarray  # (N,): the input current during a step, the spikes after it


class Synapses(NamedTuple):
    """The weights onto and out of the second layer. Absent ones have no rows."""

    fixed: np.ndarray  # (N₁, N₂)
    relayed: np.ndarray  # (N₂,): the bias plus the current through `fixed`
    feedforward: np.ndarray  # (d, N₁)
    recurrent: np.ndarray  # (d, N₂)
    readout: np.ndarray  # (d, N₂)
    others: (
        np.ndarray
    )  # (N₂,): `relayed` less each neuron's current onto itself; empty if that stays


class Loop(NamedTuple):
    """The signals that circle through the second layer, each of shape (d,)."""

    reference: np.ndarray
    error: np.ndarray
    feedback: np.ndarray
    teaching: np.ndarray
    drive: np.ndarray


class Rates(NamedTuple):
    """Feedback and plasticity. Rates are per step, and zero switches a part off."""

    gain: float
    feedforward_rate: float
    recurrent_rate: float
    readout_rate: float
    shared_readout_error: bool
    reference_decay: float
    teaching_decay: float
    bound: float


class Stretch(NamedTuple):
    """One row for each step: what goes in, and what comes out."""

    command: np.ndarray  # (steps, m)
    target: np.ndarray  # (steps, d)
    recorded: np.ndarray  # neurons of the second layer
    reference: np.ndarray  # (steps, d)
    prediction: np.ndarray  # (steps, d)
    counts: np.ndarray  # (steps,): spikes of both layers
    voltage: np.ndarray  # (steps, recorded)
    spiked: np.ndarray  # (steps, recorded)


@kernel()
def fire(layer: Neurons, offset: np.ndarray, signal: np.ndarray, cell: Cell) -> int:
    """Advance a layer under the current ``offset + signal @ encoders`` and count its spikes.

    The voltage, the moment of the threshold crossing and the end of the refractory period are
    all exact for a current that is constant over the step. Times appear only as factors
    exp(t/τ_m), which the voltages give directly, so no logarithm is needed.
    """
    encoders, state, trace, scratch = layer.encoders, layer.state, layer.trace, layer.scratch
    # The last two signals are added in the main loop, which saves the usual case a pass.
    last = signal.size - 1
    other = max(last - 1, 0)
    for k in range(other):
        weight = signal[k]
        if k == 0:
            for i in range(state.size):
                scratch[i] = offset[i] + weight * encoders[k, i]
        else:
            for i in range(state.size):
                scratch[i] += weight * encoders[k, i]
    first, second = signal[last], signal[other] if last > 0 else 0.0
    count = 0
    if other > 0:
        for i in range(state.size):
            current = scratch[i] + first * encoders[last, i] + second * encoders[other, i]
            count += _neuron(state, trace, scratch, i, current, cell)
    else:
        for i in range(state.size):
            current = offset[i] + first * encoders[last, i] + second * encoders[other, i]
            count += _neuron(state, trace, scratch, i, current, cell)
    return count


@kernel(inline=True)
def _neuron(
    state: np.ndarray, trace: np.ndarray, spikes: np.ndarray, i: int, current: float, cell: Cell
) -> bool:
    before = state[i]
    start = before if before > 0.0 else 0.0
    # exp(−t/τ_m) for the time t that the neuron is awake in this step; above 1 if it sleeps on.
    factor = cell.leak - cell.leak * (before - start)
    gap = (current - start) * factor
    voltage = current - gap
    awake = factor < 1.0
    spiked = awake & (voltage > 1.0)
    # gap / (current − 1) is exp(−t/τ_m) for the time t since the crossing.
    asleep = 1.0 - cell.rest * gap / (current - 1.0)
    after = voltage if voltage > 0.0 else 0.0
    after = after if awake else 1.0 - factor
    state[i] = asleep if spiked else after
    added = cell.jump if spiked else _FLOOR
    trace[i] = trace[i] * cell.decay + added
    spikes[i] = added
    return spiked


@kernel(reorder=True)
def _project(weights: np.ndarray, row: int, trace: np.ndarray, change: float) -> float:
    """Add ``change * trace`` to a row of weights, and return the row times the trace."""
    total = 0.0
    if change == 0.0:
        for i in range(trace.size):
            total += weights[row, i] * trace[i]
    else:
        for i in range(trace.size):
            weight = weights[row, i] + change * trace[i]
            weights[row, i] = weight
            total += weight * trace[i]
    return total


@kernel()
def _relay(source: Neurons, bias: np.ndarray, synapses: Synapses, cell: Cell) -> None:
    """Send the first layer's spikes through the fixed weights, one row for each spike."""
    relayed, fixed = synapses.relayed, synapses.fixed
    for i in range(relayed.size):
        relayed[i] = bias[i] + (relayed[i] - bias[i]) * cell.decay
    for j in range(fixed.shape[0]):
        if source.scratch[j] == cell.jump:
            for i in range(relayed.size):
                relayed[i] += cell.jump * fixed[j, i]


@kernel()
def _cancel_autapses(layer: Neurons, synapses: Synapses) -> None:
    """Take out the diagonal of encodersᵀ·recurrent, which the low-rank product includes.

    No update depends on the weights, so the rest of the matrix learns as if it had no diagonal.
    """
    others, relayed, recurrent = synapses.others, synapses.relayed, synapses.recurrent
    encoders, trace = layer.encoders, layer.trace
    for i in range(others.size):
        others[i] = relayed[i] - encoders[0, i] * recurrent[0, i] * trace[i]
    for k in range(1, recurrent.shape[0]):
        for i in range(others.size):
            others[i] -= encoders[k, i] * recurrent[k, i] * trace[i]


@kernel()
def _teach_readout(layer: Neurons, readout: np.ndarray, error: np.ndarray, rule: Rates) -> None:
    """Apply the delta rule, or Kashyap's eq. 6 as printed: one change for every output."""
    trace, encoders = layer.trace, layer.encoders
    for row in range(error.size):
        if rule.shared_readout_error:
            for k in range(error.size):
                change = rule.readout_rate * error[k]
                for i in range(trace.size):
                    readout[row, i] += change * encoders[k, i] * trace[i]
        else:
            change = rule.readout_rate * error[row]
            for i in range(trace.size):
                readout[row, i] += change * trace[i]


@kernel()
def advance(
    first: Neurons,
    second: Neurons,
    synapses: Synapses,
    loop: Loop,
    cell: Cell,
    rule: Rates,
    tape: Stretch,
) -> int:
    """Run one step for each row of the tape, and return how many ran before any divergence."""
    d = loop.drive.size
    offset = synapses.others if synapses.others.size else synapses.relayed
    for step in range(tape.counts.size):
        count = fire(first, first.bias, tape.command[step], cell)
        for k in range(synapses.feedforward.shape[0]):
            change = rule.feedforward_rate * loop.teaching[k]
            loop.drive[k] += _project(synapses.feedforward, k, first.trace, change)
        for k in range(d):
            if not abs(loop.drive[k]) < rule.bound:
                return step
            loop.drive[k] += rule.gain * loop.feedback[k]
        if synapses.fixed.shape[0] > 0:
            _relay(first, second.bias, synapses, cell)
        if synapses.others.size:
            _cancel_autapses(second, synapses)
        tape.counts[step] = count + fire(second, offset, loop.drive, cell)

        for k in range(d):
            target = tape.target[step, k]
            reference = target + rule.reference_decay * (loop.reference[k] - target)
            prediction = _project(synapses.readout, k, second.trace, 0.0)
            error = reference - prediction
            loop.reference[k], loop.error[k] = reference, error
            loop.feedback[k] = error + cell.decay * (loop.feedback[k] - error)
            loop.teaching[k] = error + rule.teaching_decay * (loop.teaching[k] - error)
            change = rule.recurrent_rate * loop.teaching[k]
            loop.drive[k] = _project(synapses.recurrent, k, second.trace, change)
            tape.reference[step, k], tape.prediction[step, k] = reference, prediction
        if rule.readout_rate != 0.0:
            _teach_readout(second, synapses.readout, loop.teaching, rule)

        for column, i in enumerate(tape.recorded):
            tape.voltage[step, column] = max(second.state[i], 0.0)
            tape.spiked[step, column] = second.scratch[i] == cell.jump
    return tape.counts.size
