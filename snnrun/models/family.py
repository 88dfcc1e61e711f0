"""What a family of networks provides, and what passes between its engine and its metrics."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol, Self, TypeVar, cast

import numpy as np

from snnrun.checking.limits import Limits
from snnrun.config.sim import Sim
from snnrun.errors import InputError
from snnrun.models.spec import Spec


@dataclass(frozen=True)
class Recording:
    """The outcome of one simulation.

    Attributes
    ----------
    engine
        ``"step"``, ``"leap"`` or ``"clocked"``.
    arrays
        What goes into ``run.npz``.
    totals
        Sums that the engine took over every step, from which the metrics follow.
    seconds
        Time spent in the engine's loop, without compiling.
    warnings
        What the user should know about this run, each with its remedy.
    setup_seconds
        Time spent on the loop's matrices and its results, if the engine tells it apart.
    probes
        The sampled states again, at steps that do not depend on ``sim.samples``, for metrics.
    """

    engine: str
    arrays: dict[str, np.ndarray]
    totals: dict[str, float]
    seconds: float
    warnings: Sequence[str] = field(default_factory=list)
    setup_seconds: float = 0.0
    probes: dict[str, np.ndarray] = field(default_factory=dict)


class Monitor:
    """An engine's only link to the outside. This one ignores everything."""

    def progress(self, fraction: float) -> None:
        """Report the share of the run that is done, a few times a second.

        Raises `KeyboardInterrupt` when the run should stop.
        """

    def save(self, state: Mapping[str, np.ndarray]) -> None:
        """Keep a checkpoint, in place of the last one."""

    def restore(self) -> dict[str, np.ndarray] | None:
        """Return the checkpoint to resume from, if there is one."""
        return None


@dataclass(frozen=True)
class Metric:
    """A number that a run reports. A `headline` may be among the few that a result opens with.

    In `unit`, ``{x}``, ``{y}`` and ``{u}`` stand for the units of the state, the outputs and the
    plant's input, and ``{t}`` for the run's unit of time.
    """

    unit: str
    meaning: str
    headline: bool = False


Metrics = dict[str, float | None]
COMMON_METRICS = {
    "n_spikes": Metric("spikes", "all spikes of the run", headline=True),
    "rate": Metric("spikes per {t}", "the rate of all neurons together", headline=True),
    "rmse": Metric("{x}", "the RMS length of the error, over every step", headline=True),
}


class Blueprint:
    """What a model builds. Each family derives a frozen dataclass from this."""

    def suited_step(self, spec: Spec) -> float:
        """Return the step for ``sim.dt=auto``."""
        raise InputError("sim.dt", f"cannot be auto for model={spec.model}. Give a number.")

    def at_its_step(self, spec: Spec) -> Self | None:
        """Return the network for a `spec` with that step, if choosing it has done the work."""
        return None

    @property
    def predicted(self) -> dict[str, float]:
        """What a design expects of the run, under the metrics' names."""
        return {}

    def signature(self) -> dict[str, np.ndarray]:
        """Return the arrays of ``run.npz`` by which to know this network again."""
        return {}

    def forecast(self, spec: Spec) -> list[str]:
        """Return the sentences that announce the run of a designed network."""
        if not (expected := self.predicted):
            return []
        return [
            f"The design expects an error of {expected['nrmse_predicted']:.2%} "
            f"from {expected['rate_predicted'] * spec.sim.T:,.0f} spikes."
        ]


_Network = TypeVar("_Network", bound=Blueprint, contravariant=True)


class Family(Protocol[_Network]):
    """How the networks of one type are simulated and measured."""

    @property
    def metrics(self) -> Mapping[str, Metric]:
        """All that `measure` can give, beside `COMMON_METRICS`."""

    def simulate(self, network: _Network, sim: Sim, limits: Limits, monitor: Monitor) -> Recording:
        """Run the network. The arrays include ``t``, ``spike_times`` and ``spike_neurons``."""

    def measure(self, spec: Spec, network: _Network, recording: Recording) -> Metrics:
        """Return the common metrics and the family's own, with None where one does not exist."""

    def judge(
        self, spec: Spec, network: _Network, recording: Recording, metrics: Metrics
    ) -> Sequence[str]:
        """Return what casts doubt on the run, as `Finding`s. By default, the engine's words."""
        return recording.warnings


_Kind = TypeVar("_Kind", bound=Blueprint)
# `engines/families.py` fills this in.
FAMILIES: dict[type[Blueprint], Family[Blueprint]] = {}


def register_family(kind: type[_Kind], family: Family[_Kind]) -> None:
    """Have `family` simulate and measure the networks of the type `kind`.

    Parameters
    ----------
    kind
        The subclass of `Blueprint` that a model builds.
    family
        Its engine and its metrics.

    Examples
    --------
    A neuron that fires every 4 units of time:

    >>> import numpy as np
    >>> import snnrun
    >>> from dataclasses import dataclass
    >>> from snnrun import plugin
    >>> @dataclass(frozen=True)
    ... class Clock(plugin.Blueprint):
    ...     period: float = plugin.option(plugin.positive, 4.0)
    >>> class Clocks(plugin.Family):
    ...     metrics = {}
    ...
    ...     def simulate(self, network, sim, limits, monitor):
    ...         times = np.arange(0, sim.T, network.period)
    ...         neurons = np.zeros(len(times), int)
    ...         arrays = {"t": times, "spike_times": times, "spike_neurons": neurons}
    ...         return plugin.Recording("step", arrays, totals={}, seconds=0.0)
    ...
    ...     def measure(self, spec, network, recording):
    ...         count = len(recording.arrays["spike_times"])
    ...         return {"n_spikes": count, "rate": count / spec.sim.T, "rmse": None}
    >>> plugin.register_family(Clock, Clocks())
    >>> _ = plugin.register_model("clock", Clock)(lambda spec, options: options)
    >>> snnrun.simulate(snnrun.build([[0]], model="clock", T=20)).metrics
    {'n_spikes': 5, 'rate': 0.25, 'rmse': None}
    """
    FAMILIES[kind] = cast(Family[Blueprint], family)


def family_of(network: Blueprint) -> Family[Blueprint]:
    """Return the family of a network's type, or of its nearest base."""
    for kind in type(network).__mro__:
        if kind in FAMILIES:
            return FAMILIES[kind]
    raise InputError(
        "model", f"built a {type(network).__name__}, which has no family. Register one."
    )
