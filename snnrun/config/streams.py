"""The random numbers of a run."""

import zlib

import numpy as np


def random_stream(seed: int, name: str) -> np.random.Generator:
    """Return a generator that depends on the seed and on `name`, and on no other draw."""
    return np.random.default_rng(
        np.random.SeedSequence(seed, spawn_key=[zlib.crc32(name.encode())])
    )
