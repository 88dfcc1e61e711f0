"""Networks that estimate and control a plant, after Slijkhuis, Keemink and Lanillos (2023).

The estimator is the network of the Kalman filter, a linear system A − K_fC that is driven by
Bu + K_f·y. The controller's neurons also encode the reference z, and give u = −K_c(x̂ − ẑ).
"""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from snnrun.design.decoders import Goal
from snnrun.design.gains import kalman_gain, lqr_gain
from snnrun.design.linear_pilot import linear_pilot
from snnrun.design.pilot import Pilot
from snnrun.design.timing import suited_step
from snnrun.errors import InputError
from snnrun.models.coding.network import LinearNetwork
from snnrun.models.coding.surroundings import Nonlinearity, Surroundings, selectors
from snnrun.models.spec import Spec
from snnrun.systems.drives import Sines, stated_width
from snnrun.systems.program import Assembler
from snnrun.systems.shared import quadratic_form
from snnrun.systems.system import System
from snnrun.systems.tasks import Control, Estimate

# The intensity of a noise that is not given.
NOISE = 1e-3
# Control is lost once the plant is this many times as far out as the ideal loop ever goes.
_LOST = 100


@dataclass(frozen=True, kw_only=True)
class LoopNetwork(LinearNetwork):
    """A network whose `surroundings` are a plant, and the ideal filter or controller.

    `speed` is the rate of the fastest mode of the plant, the filter and the controlled plant.
    """

    speed: float

    def suited_step(self, spec: Spec) -> float:
        """Return a step that is short beside the loop. No step keeps white noise's spikes apart."""
        return suited_step(spec.sim.T, len(self.A), 0.0, 0.0, 0.02 / self.speed)


class PlantLoop:
    """A spec's plant with its gains. `linear` is the system that the network represents."""

    def __init__(self, spec: Spec, task: Estimate) -> None:
        self._spec, plant = spec, spec.system
        A, B, (d, m) = plant.A, plant.B, plant.B.shape
        _require_rest(plant)
        self._C = C = np.eye(d) if plant.C is None else plant.C
        self._q = NOISE * np.eye(d) if plant.process_noise is None else plant.process_noise
        s = NOISE * np.eye(len(C)) if plant.sensor_noise is None else plant.sensor_noise
        self._Kf = kalman_gain(A, C, self._q, s)
        # The covariance of the sensor's error, which is held for one step.
        self._misreading = s / spec.sim.dt if task.sensor == "white" else s
        x0 = np.zeros(d) if task.x0 is None else task.x0
        if len(x0) != d:
            raise InputError(
                "task.x0", f"has {len(x0)} entries, but the plant has {d} states. Give {d}."
            )
        self._Kc: np.ndarray | None = None
        self.linear = System(A - self._Kf @ C, B, x0, plant.tau_s, C=plant.C)
        if not isinstance(task, Control):
            self._drive = spec.signal(m, "the plant")
            return
        Q, R = (np.ones(1) if X is None else X for X in (task.Q, task.R))
        self._Kc = lqr_gain(
            A, B, quadratic_form(Q, d, "task.Q", "state"), quadratic_form(R, m, "task.R", "input")
        )
        width = _reference_width(spec, d, len(C))
        self._to_states = np.eye(d) if width == d else np.linalg.pinv(C)
        self._drive = spec.signal(width, "the reference")
        z0 = self._to_states @ self._drive.H @ self._drive.states[0]
        self.linear = replace(
            self.linear,
            A=np.kron([[1, 0], [0, 0]], self.linear.A)
            - np.kron([[0, 0], [0, 1]], np.eye(d)) / plant.tau,
            B=np.vstack([0 * self._to_states, self._to_states / plant.tau]),
            x0=np.append(x0, z0),
            C=None if plant.C is None else np.kron(np.eye(2), C),
        )

    def pilot(self) -> Pilot:
        """Return the ideal linear loop's path, with what the noise adds to the estimate."""
        from scipy.linalg import matrix_balance, solve_continuous_lyapunov

        spec, plant, drive, Kc = self._spec, self._spec.system, self._drive, self._Kc
        A, B = (
            (plant.A, plant.B)
            if Kc is None
            else (plant.A - plant.B @ Kc, plant.B @ Kc @ self._to_states)
        )
        clean = linear_pilot(A, drive.mixed(B), plant.x0, spec.sim.T, spec.limits)
        # A mode that does not decay gathers noise for as long as the run lasts.
        fading = A - max(np.linalg.eigvals(A).real.max() + 1 / spec.sim.T, 0) * np.eye(len(A))
        jitter = self._Kf @ self._misreading @ self._Kf.T
        even, (units, _) = matrix_balance(fading, permute=False, separate=True)
        scales = np.outer(units, units)
        spread = scales * solve_continuous_lyapunov(even, -self._q / scales)
        draws = np.random.default_rng(0).standard_normal((4, *clean.x.shape))
        x, slope = clean.x + draws[0] @ _root(spread).T, clean.slope + draws[1] @ _root(jitter).T
        if Kc is not None:
            z, z_slope = (values @ self._to_states.T for values in drive.at(clean.t))
            if isinstance(spec.decoder, Goal) and not spec.decoder.rate:
                # The read-out's own error reaches the plant through u, and has to be followed too.
                errors = spec.decoder.nrmse * (
                    draws[2] * clean.rms_of(x) - draws[3] * clean.rms_of(z)
                )
                slope = slope - errors @ (plant.B @ Kc).T
            x, slope = np.hstack([x, z]), np.hstack([slope, z_slope])
        return replace(clean, x=x, slope=slope, x0=self.linear.x0)

    def around(self, network: LinearNetwork) -> LoopNetwork:
        """Return the network of `linear`, with the plant and its ideal twin around it."""
        plant, Kf, Kc = self._spec.system, self._Kf, self._Kc
        gains = {"kalman_gain": Kf} | ({} if Kc is None else {"lqr_gain": Kc})
        loops = [
            self.linear.A[: len(Kf), : len(Kf)],
            plant.A if Kc is None else plant.A - plant.B @ Kc,
        ]
        speed = max(plant.speed, float(np.abs(np.linalg.eigvals(loops)).max()))
        return replace(
            LoopNetwork(**network.parts(), speed=speed),
            input=network.input_of(self.linear.B, self._drive),
            feedthrough=Kc is not None,
            surroundings=self._surroundings(network, speed),
            outputs=None,
            attachments=gains,
        )

    def _surroundings(self, network: LinearNetwork, speed: float) -> Surroundings:
        """Each letter here is the matrix that picks its quantity out of the vector v."""
        plant, C, Kf, Kc = self._spec.system, self._C, self._Kf, self._Kc
        A, B, (p, d), n, twin = (
            plant.A,
            plant.B,
            C.shape,
            len(network.A),
            0 if Kc is None else len(Kf),
        )
        w, read, e, u, x, eta, x_ideal, filtered = selectors(
            n, n, n, len(self._drive.G), d, p, twin, twin
        )
        c, x_hat = self._drive.H @ u, read[:d]
        bounds = None
        if Kc is None:
            # The linear network's own target is the ideal filter.
            force, ideal, plants, inflow = c, x_hat + e, [(x, c)], Kf @ (C @ x + eta)
            linear = np.zeros((x.shape[1],) * 2)
            records, gauges = {}, {"ideal_error": x - ideal, "distance": x_hat - ideal}
        else:
            z, force, ideal = self._to_states @ c, -Kc @ (x_hat - read[d:]), x_ideal
            ideal_force = -Kc @ (filtered - z)
            plants, inflow = [(x, force), (x_ideal, ideal_force)], B @ force + Kf @ (C @ x + eta)
            linear = filtered.T @ (
                A @ filtered + B @ ideal_force + Kf @ (C @ (x_ideal - filtered) + eta)
            )
            records = {"reference": z, "u_ideal": ideal_force}
            gauges = {"ideal_error": x_ideal - filtered, "distance": x - x_ideal}
            gauges |= {"tracking": C @ (x - z), "ideal_tracking": C @ (x_ideal - z)}
            bounds = np.where((x + x_ideal).any(axis=0), _LOST * self._reach(network), np.inf)
        linear += (w[:d] + e[:d]).T @ inflow
        if not plant.equations:
            linear += sum(state.T @ (A @ state + B @ push) for state, push in plants)
        if plant.C is not None:
            direct = 0 if plant.D is None else plant.D @ force
            records |= {"y": C @ x + direct, "y_hat": C @ x_hat + direct}
        shaken = sum(state.T for state, _ in plants) @ _root(self._q * self._spec.sim.dt)
        return Surroundings(
            linear=linear,
            nonlinear=_plant_term(plant, plants, speed),
            start=np.concatenate([plant.x0, np.zeros(p), plant.x0[:twin], self.linear.x0[:twin]]),
            kept=1 - eta.sum(axis=0),
            shocks=np.hstack([shaken, eta.T @ _root(self._misreading)]),
            error=x - x_hat,
            bounds=bounds,
            records={"x": x, "x_hat": x_hat, "x_ideal": ideal, "u": force, **records},
            gauges={"plant": x, **gauges},
        )

    def _reach(self, network: LinearNetwork) -> float:
        """Return a size that no state of a sound loop passes by much."""
        spikes = network.D if network.basis is None else network.basis @ network.D
        sizes = (self.pilot().x, self._spec.system.x0, self.linear.x0, spikes)
        return max(float(np.abs(values).max()) for values in sizes)


def _plant_term(
    plant: System, plants: list[tuple[np.ndarray, np.ndarray]], speed: float
) -> Nonlinearity | None:
    """Return f for each of `plants`, given as its state and its input."""
    if not (f := plant.equations):
        return None
    n = sum(plant.B.shape)
    write = Assembler(n * len(plants))
    slopes = [f.write(write, write.arguments[i * n : (i + 1) * n])[0] for i in range(len(plants))]

    def describe(v: np.ndarray) -> str:
        return (
            f"with the plant at {f.named(plants[0][0] @ v)}. Check the equations and system.x0, "
            "lower the noise or, if the plant is fast there, shorten sim.dt."
        )

    gather = np.vstack([part for pair in plants for part in pair])
    scatter = np.hstack([state.T for state, _ in plants])
    return Nonlinearity(write.finish([*itertools.chain(*slopes)]), gather, scatter, speed, describe)


def _require_rest(plant: System) -> None:
    """The gains are those of the linear part at x = 0, so the plant has to rest there."""
    if f := plant.equations:
        slope = f.at(*(np.zeros((1, size)) for size in plant.B.shape))[0]
        if not np.abs(slope).max() <= 1e-9 * max(np.abs(plant.A).max(), np.abs(plant.B).max()):
            raise InputError(
                "system",
                f"does not rest at 0, where its derivatives are {f.named(slope)}. "
                "The gains are made for that point, so count each state from a point of rest.",
            )


def _reference_width(spec: Spec, d: int, p: int) -> int:
    """A reference gives all d states if it is written so, and else the p outputs."""
    drive = spec.drive
    stated = None if isinstance(drive, Sines) and drive.amplitudes is None else stated_width(drive)
    if stated not in (None, d, p):
        raise InputError(
            "drive",
            f"is the reference, and gives {stated} numbers at a time. "
            f"Give one for each of the {d} states"
            + (f", or of the {p} outputs." if p != d else "."),
        )
    return stated or p


def _root(covariance: np.ndarray) -> np.ndarray:
    """Return a root R of RRᵀ that is the same on every machine, and in any units of the states."""
    sizes = np.sqrt(covariance.diagonal().clip(0))
    safe = np.where(sizes > 0, sizes, 1)
    values, vectors = np.linalg.eigh(covariance / np.outer(safe, safe))
    return sizes[:, None] * (vectors * np.sqrt(values.clip(0))) @ vectors.T
