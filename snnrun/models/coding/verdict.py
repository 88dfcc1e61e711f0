"""Say what casts doubt on a finished run of a spike-coding network, and what to do about it."""

from snnrun.models.coding.firing import CALM, CROWDED_STEPS
from snnrun.models.coding.network import LinearNetwork
from snnrun.models.family import Metrics, Recording
from snnrun.models.spec import Spec


def judge(spec: Spec, network: LinearNetwork, recording: Recording, metrics: Metrics) -> list[str]:
    """Return what casts doubt on a finished run."""
    sim, totals, spikes, found = spec.sim, recording.totals, metrics["n_spikes"] or 0, []
    if totals["capped_steps"]:
        found.append(
            f"model.spike_cap={network.firing.spike_cap} held spikes back in "
            f"{totals['capped_steps']:,} "
            f"of {sim.steps:,} steps. Where that is frequent the network saturates: "
            "raise the cap or shorten sim.dt."
        )
    crowded = totals["crowded_spikes"] > max(spikes / 4, 10) and network.shares is None
    if totals["ping_pong_steps"] > spikes / 100:
        found.append(
            f"Runaway firing: neurons fired back and forth (ping-pong) in "
            f"{totals['ping_pong_steps']:,} "
            f"of {sim.steps:,} steps, which inflates the spike count. {CALM}."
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
            f"{totals['crowded_spikes'] / spikes:.0%} of the spikes came less than "
            f"{CROWDED_STEPS} steps after the same neuron's last. Shorten sim.dt."
        )
    return found
