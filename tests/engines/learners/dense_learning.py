"""The learning networks written out plainly, with full weight matrices and times in seconds."""

import numpy as np
from scipy.linalg import expm


class Layer:
    def __init__(self, N, lif, tau_s, dt):
        self.v, self.asleep, self.trace = np.zeros((3, N))
        self.lif, self.decay, self.dt = lif, np.exp(-dt / tau_s), dt

    def step(self, J):
        tau, dt = self.lif.tau_m, self.dt
        awake = np.maximum(dt - self.asleep, 0)
        self.asleep = np.maximum(self.asleep - dt, 0)
        v = J + (self.v - J) * np.exp(-awake / tau)
        spiked = v > 1
        to_threshold = tau * np.log((J - self.v)[spiked] / (J[spiked] - 1))
        self.asleep[spiked] = self.lif.refractory - (awake[spiked] - to_threshold)
        self.v = np.where(spiked, 0, np.maximum(v, 0))
        self.trace = self.decay * self.trace + (1 - self.decay) * spiked / dt


def train_dense(network, steps, dt):
    """Return the predictions, and the N₂×N₁, N₂×N₂ and d×N₂ weights, for a linear target."""
    w, rule, target = network.weights, network.plasticity, network.curriculum.target
    (d, m), E = target.B.shape, w.encoders.T
    first = Layer(len(w.command_bias), network.lif, network.tau_s, dt)
    second = Layer(len(w.bias), network.lif, network.tau_s, dt)
    forward = w.fixed.T.copy() if w.fixed.size else E @ w.feedforward
    recurrent, readout = E @ w.recurrent, w.readout.copy()
    flow = expm(dt * np.block([[target.A, target.B], [np.zeros((m, d + m))]]))[:d]

    def filtered(old, new, tau):
        return new + (old - new) * np.exp(-dt / tau) if tau else new

    x, predictions = target.x0, []
    reference, feedback, teaching = np.zeros((3, d))
    synapses = np.ones_like(recurrent) - (not network.autapses) * np.eye(len(recurrent))
    for c in network.curriculum.training((np.arange(steps) + 0.5) * dt):
        x = flow @ np.concatenate([x, c])
        first.step(c @ w.command_encoders + w.command_bias)
        if not w.fixed.size:
            forward += rule.rate * dt / len(first.v) * np.outer(E @ teaching, first.trace)
        currents = forward @ first.trace + recurrent @ second.trace
        second.step(currents + network.gain * E @ feedback + w.bias)
        predictions.append(readout @ second.trace)
        reference = filtered(reference, x, network.tau_reference)
        feedback = filtered(feedback, reference - predictions[-1], network.tau_s)
        teaching = filtered(teaching, reference - predictions[-1], rule.tau_error)
        recurrent += rule.rate * dt / len(second.v) * np.outer(E @ teaching, second.trace)
        recurrent *= synapses
        error = E @ teaching if rule.shared_readout_error else teaching[:, None]
        readout += rule.readout_rate * dt / len(second.v) * error * second.trace
    return np.array(predictions), forward, recurrent, readout
