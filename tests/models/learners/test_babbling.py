from dataclasses import replace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from snnrun.models.learners.babbling import Babbling

TIMES = (np.arange(40_000) + 0.5) * 0.01
COMMAND = Babbling(np.array([1.0, 3.0]), 0.05, np.array([2.0, 2.0]), 1.0, 5.0, seed=7)


@given(st.integers(0, 39_000), st.integers(1, 1000))
def test_any_stretch_can_be_made_alone(start, length):
    part = slice(start, start + length)
    np.testing.assert_array_equal(COMMAND(TIMES[part]), COMMAND(TIMES)[part])


def test_steps_are_uniform_held_and_never_repeat():
    held = replace(COMMAND, pedestal=np.zeros(2), kick=0.0)(TIMES).reshape(-1, 5, 2)
    assert (held == held[:, :1]).all()
    assert len(np.unique(held[:, 0, 0])) == len(held)
    np.testing.assert_allclose(held[:, 0].std(axis=0), np.array([1, 3]) / np.sqrt(3), rtol=0.03)


def test_pedestal_and_kick_have_their_lengths():
    pedestal = replace(COMMAND, steps=np.zeros(2), kick=0.0)(TIMES)
    np.testing.assert_allclose(np.linalg.norm(pedestal, axis=1), 2)
    assert len(np.unique(pedestal[:, 0])) == 400
    kick = COMMAND(TIMES) - replace(COMMAND, kick=0.0)(TIMES)
    np.testing.assert_allclose(np.linalg.norm(kick, axis=1), 5 * (TIMES < 0.25), atol=1e-12)
    assert np.linalg.norm(COMMAND(TIMES), axis=1).max() <= COMMAND.reach
