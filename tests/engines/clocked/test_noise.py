"""The fast generator is xoshiro128+ through Box and Muller's map, and its numbers are normal."""

import numpy as np
import pytest
from scipy import stats

import snnrun
from snnrun.compiling import kernel
from snnrun.config.streams import random_stream
from snnrun.engines.clocked.noise import draw, make_normals


@kernel()
def _collect(source, out):
    for step in range(len(out)):
        first = 8 * draw(source)
        for i in range(out.shape[1]):
            out[step, i] = source.values[first + i]


def normals(steps, N, seed=0, generator="fast"):
    out = np.empty((steps, N))
    _collect(make_normals(N, generator, seed), out)
    return out


def xoshiro128_plus(s):
    while True:
        yield (s[0] + s[3]) % 2**32
        t = (s[1] << 9) % 2**32
        s[2] ^= s[0]
        s[3] ^= s[1]
        s[1] ^= s[2]
        s[0] ^= s[3]
        s[2] ^= t
        s[3] = (s[3] << 11) % 2**32 | s[3] >> 21


def test_it_is_the_published_algorithm():
    words = xoshiro128_plus([1, 2, 3, 4])
    assert [next(words) for _ in range(3)] == [5, 12295, 25178119]
    found = normals(50, 256).reshape(-1, 2, 16)
    for lane, state in enumerate(make_normals(256, "fast", 0).words.reshape(4, 16).T.tolist()):
        words = xoshiro128_plus(state)
        a, b = np.array([next(words) for _ in range(2 * len(found))]).reshape(-1, 2).T
        radius = np.sqrt(-2 * np.log((a % 2**31 + 0.5) / 2**31)) * np.where(a >> 31, -1, 1)
        angle = b.astype(np.uint32).astype(np.int32) / 2**31 * np.pi / 2
        expected = radius * [np.cos(angle), np.sin(angle)]
        np.testing.assert_allclose(found[:, :, lane], expected.T, atol=2e-5)


def test_moments_and_tails():
    z = normals(50_000, 400).ravel()
    n, squares = len(z), z * z
    moments = z.mean(), squares.mean() - 1, z @ squares / n, squares @ squares / n - 3
    assert (np.abs(moments) < 4 * np.sqrt(np.array([1, 2, 15, 96]) / n)).all()
    for edge in (1, 2, 3, 4, 4.5, 5):
        for side in (z, -z):
            assert stats.binomtest(int((side > edge).sum()), n, stats.norm.sf(edge)).pvalue > 1e-4
    assert stats.kstest(z[:1_000_000], "norm").pvalue > 1e-4


@pytest.mark.parametrize("N", [3, 70])
@pytest.mark.parametrize("power", [1, 2])
def test_neurons_and_steps_are_independent(N, power):
    z = normals(60_000, N, seed=N) ** power
    together = np.corrcoef(np.hstack([z[:-2], z[1:-1], z[2:]]).T)
    assert np.abs(together - np.eye(3 * N)).max() < 5.3 / np.sqrt(len(z))


def test_seeds_differ_and_workers_do_not_matter():
    settings = {"model.noise": 0.01, "sim.generator": "fast", "decoder.N": 16}
    network = snnrun.build(
        -np.eye(2), model="pcf", drive="rotating", dt=1e-3, T=3, settings=settings
    )
    one, two = (snnrun.sweep(network, {"seed": range(4)}, workers=n) for n in (1, 2))
    assert one.equals(two)
    assert one["rmse"].nunique() == 4


def test_the_default_generator_gives_numpys_numbers():
    expected = random_stream(7, "noise").standard_normal((10_000, 101))
    assert np.abs(expected).max() > 4.5
    np.testing.assert_allclose(normals(10_000, 101, 7, "numpy"), expected, rtol=4e-16, atol=0)
