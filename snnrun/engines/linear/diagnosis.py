"""Put into words what went wrong, or nearly wrong, in a linear network's run."""

import numpy as np

from snnrun.config.limits import Limits
from snnrun.config.sim import Sim
from snnrun.engines.linear.assembly import burst_limit
from snnrun.engines.linear.state import CROWDED_STEPS, State
from snnrun.errors import RunError
from snnrun.models.coding.network import LinearNetwork

_CALM = "Calm it with model.mu, model.nu, model.refractory or model.spike_cap"
# Past this a square overflows.
_LARGEST = 1e150
# Spikes times entries of D: a few seconds of work.
_PATIENCE = 5e8


def require_sound(
    network: LinearNetwork, sim: Sim, limits: Limits, clock: np.void, state: State, burst: bool
) -> None:
    """Stop a run that has overflowed or passed a limit on its spikes."""
    when = f"by time {clock['step'] * sim.dt:g}"
    if not np.abs(state.y).max() + clock["error_sum"] ** 0.5 < _LARGEST:
        raise RunError(f"The state overflowed {when}. {_cause(network, sim)}.")
    spikes, limit = int(clock["spikes"]), limits.spikes
    # Where each spike is costly, waiting for the limit itself would feel like a hang.
    costly = network.firing.private and spikes * network.D.size > _PATIENCE
    if burst:
        name, problem = (
            "spikes_per_step",
            f"passed the spike limit of {burst_limit(network, limits):,} in one step",
        )
    elif spikes > limit:
        name, problem = "spikes", f"passed the spike limit of {limit:,}"
    elif costly and spikes * sim.steps > 2 * limit * int(clock["step"]):
        name, problem = "spikes", f"was on course to pass the spike limit of {limit:,}"
    else:
        return
    raise RunError(
        f"Runaway firing: {when} the network {problem}. "
        f"{_cause(network, sim)}, or raise limits.{name}."
    )


def _cause(network: LinearNetwork, sim: Sim) -> str:
    modes = np.linalg.eigvals(network.A)
    growth = modes.real.max()
    if growth > 1e-9 * np.abs(network.A).max():
        return f"system.A is unstable, growing at the rate {growth:g}. Shorten sim.T"
    if np.abs(modes).max() * sim.dt > 1:
        return "A step is longer than the fastest mode of system.A. Shorten sim.dt"
    if network.firing.private or network.firing.spike_rule != "greedy":
        return f"Neurons are answering each other's spikes (ping-pong). {_CALM}"
    return "Lower drive.k or sim.T, make the spikes larger with decoder.scale"


def warnings(network: LinearNetwork, sim: Sim, clock: np.void) -> list[str]:
    """Return what casts doubt on a finished run."""
    found = []
    if clock["capped"]:
        found.append(
            f"model.spike_cap={network.firing.spike_cap} held spikes back in {clock['capped']:,} "
            f"of {sim.steps:,} steps. Where that is frequent the network saturates: "
            "raise the cap or shorten sim.dt."
        )
    crowded = clock["crowded"] > max(clock["spikes"] / 4, 10) and network.shares is None
    if clock["ping_pong"] > clock["spikes"] / 100:
        found.append(
            f"Runaway firing: neurons fired back and forth (ping-pong) in {clock['ping_pong']:,} "
            f"of {sim.steps:,} steps, which inflates the spike count. {_CALM}."
        )
    elif crowded and network.firing.spike_rule == "together":
        found.append(
            "Neurons fire in nearly every step: with model.spike_rule=together their volleys "
            "overshoot and answer each other (ping-pong), or sim.dt is too coarse for the rate. "
            "Use model.spike_rule=greedy to tell which."
        )
    elif crowded:
        found.append(
            f"sim.dt={sim.dt:g} is too coarse for the firing rate: "
            f"{clock['crowded'] / clock['spikes']:.0%} of the spikes came less than "
            f"{CROWDED_STEPS} steps after the same neuron's last. Shorten sim.dt."
        )
    return found
