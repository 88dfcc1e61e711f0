"""Networks that follow ẋ = f(x, c), after Nardin, Phillips, Podlaski and Keemink (2021).

The slow current carries f at the estimate, so the network still never reads x::

    ẇ = Lw + f(x̂, c) + x̂/τ − Do

L is the PCF's leak, or in a coupled network the Jacobian of f at x̂.
"""

from dataclasses import dataclass, replace

import numpy as np

from snnrun.design.nonlinear_pilot import nonlinear_pilot, top_speed
from snnrun.design.pilot import Pilot
from snnrun.design.timing import suited_step
from snnrun.models.coding.network import LinearNetwork, visible_part
from snnrun.models.coding.outputs import outputs_of
from snnrun.models.coding.surroundings import Nonlinearity, Surroundings, selectors
from snnrun.models.spec import Spec
from snnrun.systems.program import Assembler


@dataclass(frozen=True, kw_only=True)
class NonlinearNetwork(LinearNetwork):
    """A network whose `surroundings` hold what f has beyond Ax + Bc."""

    coupled: bool

    def suited_step(self, spec: Spec) -> float:
        """Return a step that keeps a neuron's spikes apart, and is short beside f's modes."""
        pilot = NonlinearTarget(spec).pilot()
        busy, rate = self._rates(lambda: pilot)
        # A mode that is fast only on the way has to be stable, and need not be resolved.
        speed = max(spec.system.speed, 0.02 * top_speed(spec.system, pilot))
        return suited_step(spec.sim.T, len(self.A), busy, rate, 0.02 / (speed or 1e-300))


class NonlinearTarget:
    """A spec's equations under its drive. `linear` is their linear part."""

    def __init__(self, spec: Spec) -> None:
        assert spec.system.equations
        self._spec, self._f = spec, spec.system.equations
        self.linear = replace(spec.system, equations=None)
        self._drive = spec.signal(self.linear.B.shape[1], "the system")

    def pilot(self) -> Pilot:
        """Return the target's pilot."""
        return nonlinear_pilot(self._spec.system, self._drive, self._spec.sim.T)

    def around(self, network: LinearNetwork, coupled: bool) -> NonlinearNetwork:
        """Return the network of the linear part, with the rest of f added."""
        A, B, drive = self.linear.A, self.linear.B, self._drive
        d, m = B.shape
        w, x_hat, e, u = selectors(d, d, d, len(drive.G))
        x, c, seen = x_hat + e, drive.H @ u, _visible(network) @ w if coupled else w[:0]
        write = Assembler(2 * d + m + len(seen))
        first, second, inputs, along = (
            write.arguments[start:stop]
            for start, stop in ((0, d), (d, 2 * d), (2 * d, 2 * d + m), (2 * d + m, None))
        )
        at_target, _ = self._f.write(write, first + inputs)
        at_estimate, turned = self._f.write(write, second + inputs, along)
        into_seen = w.T @ _visible(network)

        def describe(v: np.ndarray) -> str:
            return self._describe(x @ v, x_hat @ v, c @ v)

        term = Nonlinearity(
            write.finish(at_target + at_estimate + turned),
            gather=np.vstack([x, x_hat, c, seen]),
            scatter=np.hstack([e.T, w.T, into_seen]),
            speed=self._spec.system.speed,
            describe=describe,
        )
        # The linear network has these parts of the term already.
        counted = e.T @ (A @ x + B @ c) + w.T @ (A @ x_hat + B @ c)
        around = Surroundings(
            linear=-counted - (into_seen @ A @ seen if coupled else 0),
            nonlinear=term,
            start=np.zeros(0),
            kept=np.ones(len(counted)),
            shocks=np.zeros((len(counted), 0)),
            error=e,
        )
        return replace(
            NonlinearNetwork(**network.parts(), coupled=coupled),
            input=network.input_of(B, drive),
            outputs=outputs_of(self.linear, drive),
            surroundings=around,
        )

    def _describe(self, x: np.ndarray, x_hat: np.ndarray, c: np.ndarray) -> str:
        f = self._f
        sound = [
            np.isfinite([*f.at(v[None], c[None])[0], *f.jacobians(v)[0].flat]).all()
            for v in (x, x_hat)
        ]
        if sound[0] and not (sound[1] and np.abs(x_hat).max() <= 100 * np.abs(x).max()):
            return (
                f"where the estimate was {f.named(x_hat)} and the target {f.named(x)}. It was the "
                "estimate that strayed: use smaller spikes, or write f so that it holds there too."
            )
        return (
            f"from {f.named(x)}. Check the equations and system.x0, weaken the drive or, if the "
            "system is fast there, shorten sim.dt."
        )


def _visible(network: LinearNetwork) -> np.ndarray:
    """Return the projection on the errors that the voltages show, in the system's coordinates."""
    part = visible_part(network.D) if network.basis is None else None
    return np.eye(len(network.D)) if part is None else part
