"""Make a model of linear systems follow nonlinear ones too, and estimate and control a plant."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from snnrun.design.pilot import Pilot
from snnrun.models.coding.designed import as_designed, pilot_of
from snnrun.models.coding.loops import PlantLoop
from snnrun.models.coding.network import LinearNetwork
from snnrun.models.coding.nonlinear import NonlinearTarget
from snnrun.models.spec import Spec, StandIn
from snnrun.systems.tasks import Estimate, Track

_Options = TypeVar("_Options")
_Builder = Callable[[Spec, _Options], LinearNetwork]


def _job(spec: Spec) -> PlantLoop | NonlinearTarget | None:
    if isinstance(spec.task, Estimate):
        return PlantLoop(spec, spec.task)
    return NonlinearTarget(spec) if spec.system.equations else None


def for_any_system(*, coupled: bool) -> Callable[[_Builder[_Options]], _Builder[_Options]]:
    """Give a builder the linear part of its job, and tie what it builds to the rest.

    A `coupled` network has L = A, and so takes the Jacobian for L where the target is nonlinear.
    """

    def wrap(build: _Builder[_Options]) -> _Builder[_Options]:
        @functools.wraps(build)
        def build_any(spec: Spec, options: _Options) -> LinearNetwork:
            if not (job := _job(spec)):
                return build(spec, options)
            pilot = job.pilot if as_designed(spec) is spec else lambda: any_pilot(spec)
            stand_in = StandIn(pilot, modes=isinstance(job, PlantLoop))
            network = build(
                replace(spec, system=job.linear, task=Track(), stand_in=stand_in), options
            )
            return (
                job.around(network) if isinstance(job, PlantLoop) else job.around(network, coupled)
            )

        return build_any

    return wrap


def any_pilot(spec: Spec) -> Pilot:
    """Return the pilot of what a spec's network has to represent."""
    spec = as_designed(spec)
    return job.pilot() if (job := _job(spec)) else pilot_of(spec)
