import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from snnrun.analysis.oscillations import oscillation, peaks

T = np.arange(20_000) * 1e-3


def test_peaks_skip_wiggles_and_the_ends():
    signal = np.array([9, 0, 5, 4.5, 6, 0, 0.5, 0, 3, 1, 8])
    assert peaks(signal, 1.0).tolist() == [4, 8]


@given(period=st.floats(0.3, 3), amplitude=st.floats(0.1, 50), offset=st.floats(-100, 100))
def test_a_rippled_sine_gives_its_period_and_amplitude(period, amplitude, offset):
    signal = offset + amplitude * (np.sin(2 * np.pi * T / period) + 0.005 * np.sin(700 * T))
    assert oscillation(signal, 1e-3, signal.std()) == pytest.approx((period, amplitude), rel=0.01)


def test_a_trace_that_dies_down_has_no_period():
    signal = np.exp(-T) * np.cos(2 * T) + 0.01 * np.sin(700 * T)
    assert oscillation(signal, 1e-3, 0.5) == (None, None)
