"""The compiled loop. A step costs the same for any number of silent synapses."""

import math
from typing import Any

import numpy as np

from snnrun import plasticity
from snnrun.compiling import kernel
from snnrun.engines.stdp.state import Snapshot

_cumulative = kernel(inline=True)(plasticity._cumulative)
_nearest = kernel(inline=True)(plasticity._nearest)
_soft = kernel(inline=True)(plasticity._soft)
_hard = kernel(inline=True)(plasticity._hard)

# What has decayed below this is set to zero, because subnormal numbers are very slow.
_NEGLIGIBLE = 1e-100


@kernel()
def run(
    settings: np.ndarray, state: Snapshot, arrivals: np.ndarray, last_step: int, fired: np.ndarray
) -> int:
    """Advance to `last_step`, and return how many steps with a spike were put in `fired`.

    `arrivals` is the block of input spikes that begins with the next step.
    """
    s, weights, traces = settings[0], state.weights, state.traces
    N, sample = len(weights), state.counters[1]
    v, g, post, fade = state.cell[0], state.cell[1], state.cell[2], state.cell[3]
    arrived = spikes = first_slot = 0
    for step in range(state.counters[0] + 1, last_step + 1):
        # The exact solution for g held at its mean over the step: second order, and stable.
        held = g * s.g_mean
        v_steady = (s.v_rest + held * s.v_synapse) / (1 + held)
        v = v_steady + (v - v_steady) * math.exp(-s.leak * (1 + held))
        g, post, fade = _flushed(g * s.g_decay), _flushed(post * s.post_decay), fade * s.pre_decay
        if fade < _NEGLIGIBLE:
            for i in range(N):
                traces[i] = _flushed(traces[i] * fade)
            fade = 1.0

        while arrived < len(arrivals) and arrivals[arrived] < first_slot + N:
            i = arrivals[arrived] - first_slot
            w = weights[i]
            g += s.g_max * max(w, 0.0)
            change, room = -s.eta_minus * post, w - s.w_min
            weights[i] = _updated(w, change, room, s.soft, s.hard, s.mu_minus, s.w_min)
            traces[i] = _after_spike(s, traces[i] * fade) / fade
            arrived += 1
        first_slot += N

        if v > s.v_threshold or step == s.forced_step:
            _potentiate(s, weights, traces, fade)
            v, post = s.v_reset, _after_spike(s, post)
            fired[spikes] = step
            spikes += 1

        if step == state.sample_steps[sample]:
            _record(state, sample, v, fade)
            sample += 1
    state.counters[0], state.counters[1] = last_step, sample
    state.cell[0], state.cell[1], state.cell[2], state.cell[3] = v, g, post, fade
    return spikes


@kernel(inline=True)
def _potentiate(s: Any, weights: np.ndarray, traces: np.ndarray, fade: float) -> None:
    # Read once: the loop is vectorised only if no store in it could change these.
    rate, soft, hard, mu, w_min = s.eta_plus * fade, s.soft, s.hard, s.mu_plus, s.w_min
    for i in range(len(weights)):
        w = weights[i]
        weights[i] = _updated(w, rate * traces[i], 1 - w, soft, hard, mu, w_min)


@kernel(inline=True)
def _after_spike(s: Any, trace: float) -> float:
    return _nearest(trace, 1, 1.0) if s.nearest else _cumulative(trace, 1, 1.0)


@kernel(inline=True)
def _updated(
    w: float, change: float, room: float, soft: bool, hard: bool, mu: float, w_min: float
) -> float:
    """Return `w` after a change towards the bound that is `room` away."""
    if soft:
        return w + change * _soft(room, mu)
    if hard:
        return w + change * _hard(room)
    return min(max(w + change, w_min), 1.0)


@kernel(inline=True)
def _flushed(value: float) -> float:
    return 0.0 if value < _NEGLIGIBLE else value


@kernel(inline=True)
def _record(state: Snapshot, sample: int, v: float, fade: float) -> None:
    state.v_samples[sample, 0] = v
    for column in range(len(state.sampled_inputs)):
        i = state.sampled_inputs[column]
        state.weight_samples[sample, column] = state.weights[i]
        state.trace_samples[sample, column] = state.traces[i] * fade
