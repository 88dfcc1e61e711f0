"""What the formats of a chip share: its run, the test vectors, and the words on how to use it."""

import functools
import operator
import re
import string
import textwrap
from dataclasses import dataclass
from importlib import resources
from typing import Any

import numpy as np

from snnrun.chip.neurons import LifPairs, SignedPairs
from snnrun.chip.record import Ticks, record
from snnrun.errors import InputError
from snnrun.models.chip.network import ChipNetwork

_UNITS = {"s": "seconds", "ms": "milliseconds", "tau_s": "units of tau_s"}


@dataclass(frozen=True)
class Chip:
    """The network of one finished point of ``model=chip``."""

    network: ChipNetwork
    time_unit: str

    @functools.cached_property
    def ticks(self) -> Ticks:
        """Its run, once more."""
        return record(self.network.bench, self.network.design.core)

    def signed(self, kind: str) -> SignedPairs:
        """Return the neurons for the format `kind`, which has no others."""
        if not isinstance(neurons := self.network.design.core.neurons, SignedPairs):
            raise InputError(
                f"--format {kind}",
                "holds the signed neuron, and this run has model.neuron=lif. "
                "Use --format nir, or run it with model.neuron=signed.",
            )
        return neurons

    def readout(self) -> dict[str, Any]:
        """Return what turns the user's inputs into integers, and spikes into the user's outputs."""
        bench, core = self.network.bench, self.network.design.core
        neurons = core.neurons
        assert isinstance(neurons, SignedPairs | LifPairs)
        return {
            "tick": bench.tick,
            "input_offset": bench.offsets,
            "input_gain": neurons.converter.gain,
            "input_top": neurons.converter.top,
            "W_out": core.decoder[bench.output],
            "W_direct": core.direct[bench.output] / neurons.converter.gain,
            "output_offset": bench.output_offset,
            "output_limits": bench.limits,
            "r0": self.ticks.counts[:, 0],
        }

    def vectors(self, inputs: np.ndarray) -> dict[str, Any]:
        """Return what writes ``vectors.npz``, for a core or a graph of these `inputs` (m, K)."""
        ticks, bench, decoder = self.ticks, self.network.bench, self.readout()["W_out"]
        output = (ticks.readout[bench.output, 1:].T + bench.output_offset).clip(*bench.limits)
        if len(ticks.spikes) > len(ticks.counts):
            decoder = np.hstack([decoder, -decoder])
        direct = ticks.direct[bench.output].T + self.readout()["W_out"] @ ticks.counts[:, 0]
        # The start, the operating point and what a limit cuts off do not pass the spikes either.
        direct += output - ticks.readout[bench.output, 1:].T
        arrays = {
            "input": inputs.T.astype(np.int32),
            "spikes": ticks.spikes.T.astype(np.int8),
            "tick": np.array(bench.tick),
            "decoder": decoder,
            "direct": direct,
            "step_input": self._step_input(),
        }
        return {"vectors.npz": lambda file: np.savez_compressed(file, allow_pickle=False, **arrays)}

    def _step_input(self) -> np.ndarray:
        bench, K = self.network.bench, self.ticks.codes.shape[1]
        return (self.ticks.trial.inputs.T + bench.offsets)[
            :K, : len(bench.offsets) - len(bench.returned)
        ]

    def with_vectors(self, texts: dict[str, bytes]) -> dict[str, Any]:
        """Return what writes `texts` and the vectors, also as a line for each tick."""
        lines = np.vstack([self.ticks.codes, self.ticks.spikes]).T
        files = {name: operator.methodcaller("write", text) for name, text in texts.items()}
        listed = {"vectors.txt": lambda file: np.savetxt(file, lines, "%d")}
        return files | self.vectors(self.ticks.codes) | listed

    def host(self) -> str:
        """Say what a host has to do around the core."""
        returned, p = self.network.bench.returned, len(self.network.bench.output_offset)
        further = ["its output less output_offset"] * (0 in returned)
        further += ["what output_limits added to it"] * (p in returned)
        last = (
            f" The last inputs are of the tick before: {', and '.join(further)}. Add to each what "
            "rounding left of it in that tick."
        )
        return (
            "The host rounds (input - input_offset) * input_gain to c, within +-input_top. It sums "
            "each axis's spikes into r, from r0. Then output = W_out r + W_direct c + "
            f"output_offset, within output_limits.{last if further else ''}"
        )

    def notes(self) -> list[str]:
        """Return what any format has to say: the ports, the timing, the range and the promise."""
        network, bench = self.network, self.network.bench
        inputs, outputs = ([_plain(name) for name in names] for names in network.ports)
        scale = self.readout()["input_top"] / self.readout()["input_gain"]
        ranges = (
            f"{name} ({middle:g} +- {reach:.4g})"
            for name, middle, reach in zip(inputs, bench.offsets, scale, strict=False)
        )
        limited = (
            f"{name} (kept from {least:g} to {most:g})" if np.isfinite(most) else name
            for name, least, most in zip(outputs, *bench.limits, strict=True)
        )
        roles = " The measurements come first, and then the references." * (bench.delivers == "u")
        timing = "Give an input's value at the middle of the tick, or its latest measurement."
        if bench.target and bench.target.ticks.start is None:
            timing = "Tick k takes c[k], and gives " + (
                "y[k]." if bench.output.start else "x[k+1]."
            )
        missed = ", which misses its goal" if network.shortfall else ""
        hunting = ""
        if self.ticks.trial.path is not None:
            late = bench.late_peaks(self.ticks.trial.residual)
            hunting = (
                " In its last quarter the plant's outputs were up to "
                f"{', '.join(f'{size:.2g}' for size in late)} from the ideal loop's, in their own "
                "units. Expect as much at a smaller set-point."
            )
        return [
            f"The inputs, with their ranges, are {', '.join(ranges)}. "
            f"The outputs are {', '.join(limited)}.{roles}",
            f"A tick is {bench.tick:g} {self.unit}. {timing}",
            f"In the run the error was {self.ticks.trial.error:.2%}{missed}, and "
            f"what bypassed the spikes was {self.ticks.direct_share:.0%} of the output's size"
            f"{' or more' * (self.ticks.direct_share == 1)}. "
            f"That holds for inputs like the run's.{hunting}",
        ]

    @property
    def unit(self) -> str:
        """The unit of time, in words."""
        return _UNITS[self.time_unit]


def filled(name: str, chip: Chip, **values: object) -> bytes:
    """Return a template with the network's sizes and further `values` in it."""
    hardware, (axes, inputs) = chip.network.hardware, chip.network.design.core.neurons.W_in.shape
    sizes = {
        "axes": axes,
        "core_inputs": inputs,
        "ticks": chip.ticks.codes.shape[1],
        "input_bits": hardware.input_bits,
        "input_top": 2 ** (hardware.input_bits - 1) - 1,
        "state_bits": hardware.state_bits,
        "state_top": 2 ** (hardware.state_bits - 1) - 1,
        "cap": hardware.cap,
        "cap_bits": hardware.cap.bit_length(),
    }
    template = resources.files(__package__).joinpath(f"{name}.txt").read_text("utf-8")
    return string.Template(template).substitute(sizes | values).encode()


def commented(paragraphs: list[str], mark: str) -> str:
    """Return paragraphs as lines of a comment."""
    lines = (
        textwrap.fill(text, 96, initial_indent=f"{mark} ", subsequent_indent=f"{mark} ")
        for text in paragraphs
    )
    return f"\n{mark}\n".join(lines)


def _plain(name: str) -> str:
    """Quote a name as one word, in which nothing can end a comment or direct a tool."""
    return '"' + re.sub(r"[^\w.()\[\]]", "_", name)[:60] + '"'
