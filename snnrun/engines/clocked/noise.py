"""A normal number for each neuron in each step, from the generator that ``sim.generator`` names."""

from typing import NamedTuple

import numpy as np

from snnrun.compiling import part
from snnrun.config.streams import random_stream
from snnrun.engines.clocked import fast, ziggurat
from snnrun.engines.lanes import WIDTH
from snnrun.engines.lowrank.tiles import aligned, padded

# The fast generator makes at least so many numbers at once, for several steps of a small network.
_BATCH = 256


class Normals(NamedTuple):
    """`draw` puts `size` numbers into `values`. `used` holds how many tiles of them are spent.

    `pcg` is the state of NumPy's generator, and `words` that of the fast one if it is in use.
    """

    size: int
    values: np.ndarray
    used: np.ndarray
    pcg: np.ndarray
    words: np.ndarray


def make_normals(count: int, generator: str, seed: int, stream: str = "noise") -> Normals:
    """Return the source for `count` neurons."""
    rng = random_stream(seed, stream)
    pcg = ziggurat.state_of(rng)
    if generator == "numpy":
        return Normals(count, aligned(count), np.zeros(1, np.int64), pcg, np.zeros(0, np.uint32))
    values = aligned(-(-max(padded(count), _BATCH) // (2 * fast.LANES)) * 2 * fast.LANES)
    words = rng.integers(1, 2**32, 4 * fast.LANES, np.uint32)
    return Normals(count, values, np.array([len(values) // WIDTH]), pcg, words)


@part(inline=False)
def draw(source: Normals) -> int:
    """Make one step's numbers, and return the tile of `values` at which they start."""
    if len(source.words) == 0:
        ziggurat.fill(source.pcg, source.values, source.size)
        return 0
    first, tiles = source.used[0], (source.size + WIDTH - 1) // WIDTH
    if (first + tiles) * WIDTH > len(source.values):
        fast.fill(source.words, source.values)
        first = 0
    source.used[0] = first + tiles
    return first
