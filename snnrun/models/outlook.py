"""What can be told of a run before it starts: the numbers chosen, and what its design expects."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from snnrun.config import tree
from snnrun.design.automatic import PREDICTIONS
from snnrun.models.choices import Chosen, decided
from snnrun.models.coding.network import LinearNetwork
from snnrun.models.family import Blueprint
from snnrun.models.registry import file_keys, find_model
from snnrun.models.spec import Spec, read_spec
from snnrun.systems.tasks import Track

_MOST_NAMED = 4


def outlook(config: Mapping[str, Any], chosen: Chosen) -> str:
    """Say before a run what was `chosen` for it, and what its design expects."""
    numbers = ", ".join(f"{k}={v if isinstance(v, str) else f'{v:.8g}'}" for k, v in chosen.items())
    said = [f"Chose {numbers}."] if chosen else []
    if tree.get(config, "decoder.kind") == "auto" and not tree.get(config, "sweep.axes"):
        said += _of_design(read_spec(decided(config), file_keys()))
    return " ".join(said)


def _of_design(spec: Spec) -> Iterator[str]:
    network = find_model(spec.model).build(spec)
    if expected := predictions(network):
        yield (
            f"The design expects an error of {expected['nrmse_predicted']:.2%} "
            f"from {expected['rate_predicted'] * spec.sim.T:,.0f} spikes."
        )
    if not (isinstance(network, LinearNetwork) and isinstance(spec.task, Track)):
        return
    if (made := network.design) and made.rms is not None:
        still = [f"x_{i}" for i in np.flatnonzero(made.rms[: len(made.sizes)] == 0)]
        more = f" and {len(still) - _MOST_NAMED} more" if still[_MOST_NAMED:] else ""
        if still:
            yield f"Nothing moves {', '.join(still[:_MOST_NAMED])}{more}, which it leaves out."


def predictions(network: Blueprint) -> dict[str, float]:
    """Return what a network's design expects, or nothing if it has none."""
    facts = network.facts if isinstance(network, LinearNetwork) else {}
    return {name: facts[name] for name in PREDICTIONS if name in facts}
