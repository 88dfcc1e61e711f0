"""A learning network in motion: its state, and the kernel's view of it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import fields

import numpy as np

from snnrun.compiling import prepare
from snnrun.engines.learners.kernel import Cell, Loop, Neurons, Rates, Stretch, Synapses, advance
from snnrun.errors import RunError
from snnrun.models.learners.network import Command, LearningNetwork, Pair, Plasticity, Weights
from snnrun.systems.integrator import Integrator

# Steps in one call of the kernel. No result depends on it.
CHUNK = 5000
# Weights have diverged when they drive the second layer this many radii out.
_DIVERGED = 100.0
_CACHE_LINE = 64


class Circuit:
    """A network and its target, both starting from rest.

    Parameters
    ----------
    weights
        Copied, so that learning leaves them as they are.
    recorded
        The second layer's neurons whose voltages and spikes go on the tape.

    Attributes
    ----------
    weights
        The current weights.
    step
        How many steps have been taken.
    """

    def __init__(
        self,
        network: LearningNetwork,
        weights: Weights,
        command: Command,
        dt: float,
        recorded: np.ndarray | None = None,
    ) -> None:
        self._network, self._command, self._dt = network, command, dt
        self._recorded = np.zeros(0, np.int64) if recorded is None else recorded
        self._target = Integrator(network.curriculum.target, dt)
        self.step = 0
        self.weights = own = Weights(*(_aligned(getattr(weights, f.name)) for f in fields(weights)))
        self._first = _layer(own.command_encoders, own.command_bias)
        self._second = _layer(own.encoders, own.bias)
        others = _aligned(np.zeros(0 if network.autapses else len(own.bias)))
        self._synapses = Synapses(
            own.fixed, _aligned(own.bias), own.feedforward, own.recurrent, own.readout, others
        )
        self._loop = Loop(*np.zeros((len(Loop._fields), len(own.encoders))))
        decay = self._decay(network.tau_s)
        self._cell = Cell(
            leak=self._decay(network.lif.tau_m),
            rest=math.exp(network.lif.refractory / network.lif.tau_m),
            decay=decay,
            jump=(1 - decay) / dt,
        )
        empty = np.zeros((0, 0))
        prepare(advance, *self._arguments(self._rule(0.0, None), self._tape(empty, empty)))

    def run(
        self, steps: int, gain: float, plasticity: Plasticity | None = None
    ) -> Iterator[Stretch]:
        """Take `steps` steps with this feedback gain, and yield the tape of each chunk."""
        rule, stop = self._rule(gain, plasticity), self.step + steps
        while self.step < stop:
            # The middle of a step never lies on the edge of a command that jumps between steps.
            times = (np.arange(self.step, min(self.step + CHUNK, stop)) + 0.5) * self._dt
            command = np.ascontiguousarray(self._command(times), float)
            if isinstance(self._command, Pair):
                target = np.ascontiguousarray(self._command.target(times), float)
            else:
                target = self._target.advance(command)
            tape = self._tape(command, target)
            done = advance(*self._arguments(rule, tape))
            self.step += done
            if done < len(times):
                raise self._divergence(tape.target[done])
            yield tape

    def state(self) -> dict[str, np.ndarray]:
        """Return the arrays that `resume` needs. They are not copies."""
        return {
            **vars(self.weights),
            **self._loop._asdict(),
            "command_state": self._first.state,
            "command_trace": self._first.trace,
            "state": self._second.state,
            "trace": self._second.trace,
            "relayed": self._synapses.relayed,
            "x": self._target.x,
            "step": np.array(self.step),
        }

    def resume(self, saved: Mapping[str, np.ndarray]) -> None:
        """Go on from a `state` of the same network."""
        for name, array in self.state().items():
            array[...] = saved[name]
        self.step = int(saved["step"])

    def restart(self) -> None:
        """Put the neurons and the target back at rest. The weights and the clock go on."""
        for layer in (self._first, self._second):
            layer.state[:] = layer.trace[:] = 0
        for signal in self._loop:
            signal[:] = 0
        self._synapses.relayed[:] = self._second.bias
        self._target.x[:] = self._network.curriculum.target.x0

    def _decay(self, tau: float) -> float:
        return math.exp(-self._dt / tau) if tau > 0 else 0.0

    def _rule(self, gain: float, plasticity: Plasticity | None) -> Rates:
        rates = plasticity or Plasticity(0.0)
        first, second = len(self._first.bias), len(self._second.bias)
        return Rates(
            gain=float(gain),
            feedforward_rate=rates.rate * self._dt / first,
            recurrent_rate=rates.rate * self._dt / second,
            readout_rate=rates.readout_rate * self._dt / second,
            shared_readout_error=rates.shared_readout_error,
            reference_decay=self._decay(self._network.tau_reference),
            teaching_decay=self._decay(rates.tau_error),
            bound=_DIVERGED * self._network.curriculum.radius if plasticity else math.inf,
        )

    def _tape(self, command: np.ndarray, target: np.ndarray) -> Stretch:
        shape = len(command), len(self._recorded)
        return Stretch(
            command=command,
            target=target,
            recorded=self._recorded,
            reference=np.empty_like(target),
            prediction=np.empty_like(target),
            counts=np.empty(len(command), np.int64),
            voltage=np.empty(shape),
            spiked=np.empty(shape, bool),
        )

    def _arguments(
        self, rule: Rates, tape: Stretch
    ) -> tuple[Neurons, Neurons, Synapses, Loop, Cell, Rates, Stretch]:
        return self._first, self._second, self._synapses, self._loop, self._cell, rule, tape

    def _divergence(self, x: np.ndarray) -> RunError:
        when, length = f"after {self.step * self._dt:g} s of training", np.abs(x).max()
        if length > 3 * self._network.curriculum.radius:
            return RunError(
                f"The target reached {length:.3g} {when}, far outside the radius of "
                f"{self._network.curriculum.radius:.3g} that the network represents, and the "
                "weights diverged. Give a stable system, or a larger model.radius."
            )
        plasticity = self._network.plasticity
        also = " or model.readout_rate" if plasticity and plasticity.readout_rate else ""
        return RunError(
            f"The weights diverged {when}. Lower model.learning_rate{also}. "
            "The last checkpoint is kept."
        )


def _layer(encoders: np.ndarray, bias: np.ndarray) -> Neurons:
    return Neurons(encoders, bias, *(_aligned(np.zeros_like(bias)) for _ in range(3)))


def _aligned(values: np.ndarray) -> np.ndarray:
    """Return a copy that starts on a cache line, so that no vector load straddles two."""
    room = np.empty(values.size + _CACHE_LINE // 8)
    start = -room.ctypes.data % _CACHE_LINE // 8
    copy = room[start : start + values.size].reshape(values.shape)
    copy[...] = values
    return copy
