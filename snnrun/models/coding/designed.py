"""The networks of ``decoder=auto``, which are written in the coordinates of their design."""

from dataclasses import replace

import numpy as np

from snnrun.design.automatic import design
from snnrun.design.axes import Layout
from snnrun.design.basis import shared_basis
from snnrun.design.decoders import Goal
from snnrun.design.linear_pilot import linear_pilot
from snnrun.design.pilot import Pilot
from snnrun.models.coding.firing import Firing
from snnrun.models.coding.network import LinearNetwork, system_signal
from snnrun.models.coding.outputs import outputs_of
from snnrun.models.spec import Spec
from snnrun.systems.signals import Signal


def _drive(spec: Spec) -> Signal:
    A = spec.linear_system().A
    return system_signal(spec, spec.system, lambda: shared_basis(A, np.eye(len(A)))[0])


def as_designed(spec: Spec) -> Spec:
    """Return the run that the decoder is designed for, which may have another seed."""
    seed = spec.decoder.seed if isinstance(spec.decoder, Goal) else None
    return spec if seed in (None, spec.seed) else replace(spec, seed=seed or 0)


def pilot_of(spec: Spec, drive: Signal | None = None) -> Pilot:
    """Return the pilot of a linear system under its drive."""
    system, drive = spec.linear_system(), drive or _drive(spec)
    return linear_pilot(system.A, drive.mixed(system.B), system.x0, spec.sim.T, spec.limits)


def designed_network(spec: Spec, goal: Goal, firing: Firing, layout: Layout) -> LinearNetwork:
    """Return the network that meets `goal`, with a pair of neurons to a mode and L = A.

    The layout ``states`` is for networks without that L, in which no mode may be silent.
    """
    system, drive = spec.linear_system(), _drive(spec)
    stand_in, outputs = spec.stand_in, outputs_of(system, drive)
    planned = as_designed(spec)
    trial = drive if planned is spec else _drive(planned)
    pilot = stand_in.pilot() if stand_in else pilot_of(planned, trial)
    if layout == "modes" and stand_in and not stand_in.modes:
        layout = "states"
    made = design(
        goal,
        pilot,
        system.tau,
        layout,
        spec.limits,
        A=system.A,
        C=system.C,
        direct=replace(outputs, drive=trial).direct(pilot.t) if outputs else 0.0,
        all_fire=layout == "states" or stand_in is not None,
        blind=layout == "states" and stand_in is None,
    )
    A, x0 = made.frame.of(system.A), made.frame.inverse @ system.x0
    return LinearNetwork(
        A=A,
        L=A,
        D=made.D,
        input=drive.through(made.frame.inverse @ system.B),
        x0=x0,
        r0=np.maximum(np.concatenate([x0 / made.sizes, -x0 / made.sizes]), 0),
        firing=firing,
        seed=spec.seed,
        basis=made.frame.T,
        tau=system.tau,
        outputs=outputs,
        design=made if planned is spec else replace(made, rms=None),
        facts=made.facts,
    )
