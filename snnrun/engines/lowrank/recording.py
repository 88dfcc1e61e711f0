"""Write spikes and samples on the tape."""

import math
from typing import Any

import numpy as np

from snnrun.compiling import part
from snnrun.engines.lanes import WIDTH, lane, zeros
from snnrun.engines.lowrank.state import TRANSIENT_SPIKES, Settings, State, Tape, Wiring
from snnrun.engines.lowrank.voltages import voltages


@part()
def end_interval(clock: Any) -> None:
    """Fold the interval that a step's first spike ends into Welford's running moments."""
    if clock.spikes > TRANSIENT_SPIKES:
        rmse = math.sqrt(clock.interval_sum / (clock.step - clock.last_spike))
        clock.intervals += 1
        surprise = rmse - clock.interval_mean
        clock.interval_mean += surprise / clock.intervals
        clock.interval_spread += surprise * (rmse - clock.interval_mean)
    clock.error_sum += clock.interval_sum
    clock.interval_sum, clock.last_spike, clock.in_step = 0.0, clock.step, 0


@part()
def record_spike(clock: Any, tape: Tape, neuron: int) -> None:
    """Note a spike of this step."""
    if clock.step > clock.last_spike:
        end_interval(clock)
    tape.spike_steps[clock.spikes], tape.spike_neurons[clock.spikes] = clock.step, neuron
    clock.spikes += 1
    clock.in_step += 1


@part()
def record_state(clock: Any, tape: Tape, y: np.ndarray, squared_error: float) -> None:
    """Note the start of y and the error so far, which leaves out step 0."""
    for i in range(tape.states.shape[1]):
        tape.states[clock.sample, i] = y[i]
    summed = clock.error_sum + clock.interval_sum + squared_error
    tape.error_sums[clock.sample] = summed if clock.step else 0.0


@part()
def record_voltages(fixed: Settings, clock: Any, wiring: Wiring, state: State, tape: Tape) -> None:
    """Note the voltages, unless this sample is only a probe."""
    V, loaded, row = zeros(), -1, tape.voltage_rows[clock.sample]
    for column in range(len(tape.neurons) if row >= 0 else 0):
        tile = tape.neurons[column] // WIDTH
        if tile != loaded:
            V, loaded = voltages(fixed, clock, wiring, state, tile), tile
        tape.voltages[row, column] = lane(V, tape.neurons[column] % WIDTH)
