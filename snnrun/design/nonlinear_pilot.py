"""The pilot of a nonlinear system, from a numerical solution."""

import numpy as np

from snnrun.design.pilot import Pilot
from snnrun.systems.signals import Signal
from snnrun.systems.system import System

_SAMPLES, _CHUNK = 4096, 256
# The steps between two samples.
_FEWEST, _MOST = 16, 2048


def nonlinear_pilot(system: System, drive: Signal, T: float) -> Pilot:
    """Return the target at one random step in each equal stretch of the run."""
    from snnrun.systems.integrator import Integrator

    assert system.equations
    wanted = max(50 * T * max(system.speed, drive.frequency), 4 * len(drive.times))
    stride = int(np.clip(wanted / _SAMPLES, _FEWEST, _MOST))
    dt = T / (_SAMPLES * stride)
    steps = stride * np.arange(_SAMPLES) + np.random.default_rng(0).integers(stride, size=_SAMPLES)
    integrator, parts = Integrator(system, dt), []
    for chosen in steps.reshape(-1, _CHUNK):
        first = chosen[0] // stride * stride
        command = drive.at((first + 0.5 + np.arange(_CHUNK * stride)) * dt)[0]
        parts.append(integrator.advance(np.ascontiguousarray(command))[chosen - first])
    t, x = (steps + 1) * dt, np.vstack(parts)
    slope = system.equations.at(x, drive.at(t)[0])
    return Pilot(t, np.full(_SAMPLES, 1 / _SAMPLES), x, slope, system.x0, T)
