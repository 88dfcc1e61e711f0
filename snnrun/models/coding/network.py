"""The family of networks that are linear and of low rank between spikes."""

import functools
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from snnrun.checking.sharing import shared
from snnrun.config.streams import random_stream
from snnrun.design.automatic import PREDICTIONS, Design
from snnrun.design.basis import is_diagonal, isolated, shared_basis
from snnrun.design.linear_reference import linear_reference
from snnrun.design.timing import busy_rate, step_of, suited_pace
from snnrun.errors import InputError
from snnrun.models.coding.firing import Firing
from snnrun.models.family import Blueprint
from snnrun.models.spec import Spec
from snnrun.problems.problem import Outputs, Problem
from snnrun.problems.worlds import Coupling, World
from snnrun.systems.signals import Signal
from snnrun.systems.tasks import Track

_ROUNDING = 1e-12
_MOST_NAMED = 4


@dataclass(frozen=True, kw_only=True)
class LinearNetwork(Blueprint):
    """A network of N neurons that follows a d-dimensional linear system.

    With spikes o, input b and C = A + I/τ:

        target       ẋ = Ax + b + feedthrough·ḃ·τ
        read-out     x̂˙ = −x̂/τ + Do
        seen error   ẇ = Lw + Cx̂ + b + feedthrough·ḃ·τ − Do
        history      ḟ = −f/τ_history + o
        voltage      V = gain·(Dᵀw − μf), with threshold gain·(‖D_j‖² + μ + ν)/2

    The network never reads x: w equals x − x̂ only as a consequence of L = A.

    Attributes
    ----------
    A, L
        Of shape (d, d).
    D
        What a spike of each neuron adds to x̂, of shape (d, N).
    input
        b = Bc, with d entries.
    x0, r0
        The target's start, and the filtered spike trains r(0) = f(0), of shapes (d,) and (N,).
    gain
        The scale of each neuron's voltage, of shape (N,), or 1.
    basis
        An invertible T, of shape (d, d), if all of the above is written in coordinates of its own.
        The system's state is T times the network's, and errors are summed in the system's.
    tau, tau_history
        τ, and τ_history if it differs.
    private_leak
        The rate, in units of 1/τ, at which voltage outside the range of Dᵀ decays.
    feedthrough
        Whether the input's derivative and its jumps drive the target too.
    kappa, s0
        For a second-order network, of shapes (d,) and (N,). Then the traces ṡ = −s/τ + o, which
        start at `s0`, take the place of o above, and V = gain·Dᵀ(ẇ + κw).
    shares
        For a network that fires at random and has no voltage. Of shape (2d, N): the neurons'
        rates that deliver one unit along each axis, and then against each.
    problem, coupled
        What the network computes, of which the equations above are the linear part, and whether
        L then follows a nonlinear target's Jacobian.
    provisional
        Whether its design is a guess, which `calibrated` has to put right by trials.
    record_traces
        Whether r and f are recorded.
    outputs, design
        The system's outputs, and the design that D comes from, if there are any.
    rival
        Advice to take another design, with a field for its spikes, and the product of that
        design's rate and error. It is given before the run if the other is cheaper.
    facts, attachments
        Numbers to report beside the metrics, and arrays to keep in ``run.npz``.
    """

    A: np.ndarray
    L: np.ndarray
    D: np.ndarray
    input: Signal
    x0: np.ndarray
    r0: np.ndarray
    firing: Firing
    seed: int
    gain: np.ndarray | float = 1.0
    basis: np.ndarray | None = None
    tau: float = 1.0
    tau_history: float | None = None
    private_leak: float = 1.0
    feedthrough: bool = False
    kappa: np.ndarray | None = None
    s0: np.ndarray | None = None
    shares: np.ndarray | None = None
    problem: Problem | None = None
    coupled: bool = True
    provisional: bool = False
    record_traces: bool = False
    outputs: Outputs | None = None
    design: Design | None = None
    rival: tuple[str, float] | None = None
    facts: dict[str, float] = field(default_factory=dict)
    attachments: dict[str, np.ndarray] = field(default_factory=dict)

    def __post_init__(self) -> None:
        N = self.D.shape[1]
        for i, loss in enumerate(self.firing.losses):
            if loss.neurons and max(loss.neurons) >= N:
                raise InputError(
                    f"model.losses[{i}].neurons",
                    f"names neuron {max(loss.neurons)}. Choose from 0 to {N - 1}.",
                )

    @property
    def coupling(self) -> np.ndarray:
        """C = A + I/τ, through which the read-out feeds the slow current."""
        return self.A + np.eye(len(self.A)) / self.tau

    @property
    def needs_every_step(self) -> bool:
        """Whether something happens in every step that no matrix exponential can do."""
        return bool(self.firing.noise or self.world) or self.shares is not None

    @property
    def could_be_tuned(self) -> bool:
        """Whether ``model.nu=auto`` would take this network, and has not been asked to."""
        return bool(self.design) and self.coupled and "nu" not in self.facts

    @property
    def decoder(self) -> np.ndarray:
        """D in the system's coordinates."""
        return self.D if self.basis is None else self.basis @ self.D

    @functools.cached_property
    def world(self) -> World | None:
        """The nonlinear target, or the plant in the loop."""
        if not (self.problem and self.problem.has_world):
            return None
        visible = visible_part(self.D) if self.basis is None else None
        spike = float(np.abs(self.decoder).max())
        return self.problem.world(Coupling(visible=visible, jacobian=self.coupled, spike=spike))

    @functools.cached_property
    def error_weights(self) -> np.ndarray | None:
        """Q = TᵀT, with which eᵀQe is the system's squared error, or None if Q = I."""
        if self.basis is None:
            return None
        Q = self.basis.T @ self.basis
        if np.abs(Q - np.eye(len(Q))).max() < _ROUNDING:
            return None
        lengths = np.sqrt(Q.diagonal())
        return np.where(np.abs(Q) < _ROUNDING * np.outer(lengths, lengths), 0.0, Q)

    def suited_step(self, spec: Spec) -> float:
        """Return a step that keeps a neuron's spikes apart, and resolves all else that it must."""
        problem, T, firing = self.problem, spec.sim.T, self.firing
        if not problem:
            return super().suited_step(spec)
        paces = [10 / wait for wait in (firing.delay, firing.refractory) if wait]
        paces.append(1 / problem.longest_step)
        exact = self.shares is None and np.array_equal(self.A, self.L)
        if not exact and (problem.provisional or not problem.has_world):
            # Only its spikes close the loop through A, and they come once in a step.
            paces.append(10 * np.abs(np.linalg.eigvals(self.A)).max())
        busy, rate = (0.0, 0.0) if problem.noisy else self._rates(problem, spec)
        changes = self.input.times[: 0 if problem.has_world else None]
        pace = suited_pace(len(self.A), busy, rate, T, max(paces), 1 if self.kappa is None else 2)
        return problem.refined(step_of(pace, T, changes, np.abs(self.A).sum(axis=1).max()))

    def _rates(self, problem: Problem, spec: Spec) -> tuple[float, float]:
        """Return the rate of a busy neuron and that of all."""
        if self.design:
            return self.design.busy_rate, self.design.rate
        samples = (
            problem.reference()
            if problem.has_world
            else linear_reference(self.A, self.input, self.x0, spec.sim.T, spec.limits)
        )
        lengths = np.linalg.norm(self.D, axis=0)
        required = np.linalg.norm(samples.required_input(self.tau), axis=1)
        rates = required / lengths[lengths > 0].min()
        return busy_rate(rates, samples.weights), float(rates @ samples.weights)

    @property
    def predicted(self) -> dict[str, float]:
        return {name: self.facts[name] for name in PREDICTIONS if name in self.facts}

    def signature(self) -> dict[str, np.ndarray]:
        return {"decoder": self.decoder}

    def forecast(self, spec: Spec) -> list[str]:
        said, made = super().forecast(spec), self.design
        if made and made.rms is not None and isinstance(spec.task, Track):
            unmoved = np.flatnonzero(made.rms[: len(made.sizes)] == 0)
            still = [spec.system.names.state(int(i)) for i in unmoved]
            more = f" and {len(still) - _MOST_NAMED} more" if still[_MOST_NAMED:] else ""
            if still:
                named = ", ".join(still[:_MOST_NAMED])
                said.append(f"Nothing moves {named}{more}, which it leaves out.")
        if (count := self.facts.get("gap_junctions")) is not None:
            said.append(
                f"Its {self.D.shape[1]} neurons have {f'{count:,}' if count else 'no'} gap "
                "junctions."
            )
        if self.rival:
            advice, rate = self.rival[0], self.rival[1] / (self.facts["nrmse_predicted"] or np.inf)
            if rate < self.facts["rate_predicted"]:
                said.append(advice.format(f"{rate * spec.sim.T:,.0f}"))
        return said

    def lifetimes(self) -> np.ndarray:
        """Return the time at which each neuron is lost, or infinity.

        Each fraction is of all N, and is drawn from the neurons that are left.
        """
        N = self.D.shape[1]
        lifetimes = np.full(N, np.inf)
        rng = random_stream(self.seed, "losses")
        for loss in sorted(self.firing.losses, key=lambda loss: loss.time):
            named = list(loss.neurons)
            lifetimes[named] = np.minimum(lifetimes[named], loss.time)
            left = rng.permutation(np.flatnonzero(np.isinf(lifetimes)))
            lifetimes[left[: round(loss.fraction * N)]] = loss.time
        return lifetimes


@shared
def junctions(L: np.ndarray, tau: float) -> dict[str, float]:
    """Return the fact of how many weights W_gap has off its diagonal, with a pair to each axis.

    Each link between two axes takes four, and an axis with any link joins its own pair too.
    """
    if is_diagonal(L):
        return {"gap_junctions": 0}
    present = np.abs(L + np.eye(len(L)) / tau) > _ROUNDING * np.abs(L).max()
    own = present.diagonal()
    return {"gap_junctions": int(4 * (present.sum() - own.sum()) + 2 * (own & ~isolated(L)).sum())}


def visible_part(D: np.ndarray) -> np.ndarray | None:
    """Return the projection on the errors that the voltages Dᵀe show, or None if they show all."""
    if np.linalg.matrix_rank(D) == len(D):
        return None
    return D @ np.linalg.pinv(D, rtol=max(D.shape) * np.finfo(float).eps)


@shared
def nearest_rates(D: np.ndarray, x0: np.ndarray) -> np.ndarray:
    """Return the r ≥ 0, of shape (N,), that brings Dr nearest to x0."""
    if not x0.any() or not D.any():
        return np.zeros(D.shape[1])
    from scipy.optimize import nnls

    # SciPy's tolerance is absolute.
    size, length = np.abs(D).max(), np.abs(x0).max()
    return nnls(D / size, x0 / length)[0] * (length / size)


def linear_network(
    spec: Spec, firing: Firing, D: np.ndarray, L: np.ndarray, *, private_leak: float = 1.0
) -> LinearNetwork:
    """Return a spike-coding network, for a model's builder to return.

    Parameters
    ----------
    spec
        The builder's own, from which the system, the drive and the start come.
    firing
        The model's options, with the spike rule and the perturbations.
    D
        The decoder, of shape (d, N).
    L
        Of shape (d, d): the error that the neurons see moves as ẇ = Lw + .... With L = A it is
        the true error.
    private_leak
        The rate, in units of 1/τ_s, at which voltage outside the range of Dᵀ decays.

    Returns
    -------
    LinearNetwork
        The network, which snnrun's own engines run.

    Examples
    --------
    The gap-junction network, with spikes of size 0.1:

    >>> import numpy as np
    >>> import snnrun
    >>> from snnrun import plugin
    >>> @plugin.register_model("exact", plugin.Firing)
    ... def exact(spec, options):
    ...     A = spec.linear_system().A
    ...     return plugin.linear_network(spec, options, 0.1 * np.array([[1, -1]]), A)
    >>> network = snnrun.build([[-1]], drive="constant", model="exact")
    >>> round(snnrun.simulate(network).metrics["rmse"], 2)  # 0.1/√12
    0.03
    """
    system = spec.problem.system
    drive = spec.problem.drive_along(lambda: shared_basis(system.A, D)[0])
    own = {"A": system.A, "L": L, "D": D, "x0": system.x0, "r0": nearest_rates(D, system.x0)}
    return network_for(spec, firing, drive, None, private_leak=private_leak, **own)


def network_for(
    spec: Spec, firing: Firing, drive: Signal, into: np.ndarray | None, **own: Any
) -> LinearNetwork:
    """Return the network with these fields for the spec's problem. `into` inverts its basis."""
    problem = spec.problem
    return LinearNetwork(
        input=problem.forcing(drive, into),
        firing=firing,
        seed=spec.seed,
        tau=problem.system.tau,
        feedthrough=problem.derivative,
        problem=problem,
        provisional=problem.provisional and "design" in own,
        outputs=problem.outputs(drive),
        attachments=problem.gains,
        **own,
    )
