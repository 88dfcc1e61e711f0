"""``--format brian2``: one script that holds the weights and the drive."""

import json
import math
import string
import textwrap
from importlib import resources

import numpy as np

from snnrun.errors import InputError
from snnrun.models.coding.network import LinearNetwork
from snnrun.runs.exports.subject import Export, Subject, left_out
from snnrun.systems.signals import Signal

# About 200 MB of text.
_MOST_NUMBERS = 10_000_000
# The script's step, as a share of the mean time between spikes and of the fastest time constant.
_PER_SPIKE, _PER_DECAY = 0.1, 0.05
_UNITS = {
    "s": "seconds",
    "ms": "milliseconds",
    "tau_s": "units of tau_s, each a second of Brian2's",
}


def prepare(subject: Subject) -> Export:
    """Return ``model.py``."""
    if not isinstance(subject.network, LinearNetwork):
        raise InputError(
            "--format brian2", f"has no script for model={subject.model}. Use --format network."
        )
    data = {**subject.weights, **_drive(subject.network.input.origin()[0])}
    if (numbers := sum(values.size for values in data.values())) > _MOST_NUMBERS:
        raise InputError(
            "--format brian2",
            f"would write {numbers:,} numbers of the weights and the drive into a script, which "
            f"holds up to {_MOST_NUMBERS:,}. Use --format network, or fewer neurons.",
        )
    sim, parts = subject.sim, _parts_of_a_step(subject)
    step = f"1/{parts} of the run's" if parts > 1 else "the run's"
    notes = [
        "In Brian2 a neuron fires at most once in a step, and waits a step for any alike neuron "
        f"that is further above threshold. The step is {step}, and is not integrated exactly, so "
        "the spikes are close to the run's but not the same.",
        *left_out(subject),
    ]
    facts = {
        "dt": sim.dt / parts,
        "T": sim.duration,
        "seconds": 1e-3 if subject.time_unit == "ms" else 1.0,
        "n_spikes": subject.metrics["n_spikes"],
    }
    paragraphs = [f"{subject.weights.equations}. Times are in {_UNITS[subject.time_unit]}.", *notes]
    template = resources.files(__package__).joinpath("brian2_model.txt").read_text("utf-8")
    script = string.Template(template).substitute(
        notes="\n\n".join(textwrap.fill(paragraph, 100) for paragraph in paragraphs),
        data=",\n".join(_entry(name, np.asarray(value)) for name, value in (facts | data).items()),
    )
    return Export({"model.py": lambda file: file.write(script.encode())}, notes)


def _drive(drive: Signal) -> dict[str, np.ndarray]:
    if not drive.G.size:  # JSON loses the shape of an empty matrix.
        drive = Signal(np.zeros((1, 1)), np.zeros((len(drive.H), 1)), np.zeros(1), np.zeros((1, 1)))
    return {f"drive_{name}": getattr(drive, name) for name in ("G", "H", "times", "states")}


def _parts_of_a_step(subject: Subject) -> int:
    """Return into how many steps Brian2 must cut the run's, to keep up and to stay stable."""
    weights = subject.weights
    decays = [1 / weights.tau, 1 / (weights.tau_history or weights.tau)]
    fastest = max(np.abs(np.linalg.eigvals(weights.W_gap)).max(), *decays)
    needed = max((subject.metrics["rate"] or 0) / _PER_SPIKE, fastest / _PER_DECAY)
    return math.ceil(subject.sim.dt * needed)


def _entry(name: str, values: np.ndarray) -> str:
    """Return a member of a JSON object, with a line for each row of a matrix."""
    return f'"{name}": ' + json.dumps(values.tolist()).replace("], [", "],\n  [")
