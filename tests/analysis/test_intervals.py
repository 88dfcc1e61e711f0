import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from snnrun.analysis.intervals import variations


@given(st.lists(st.integers(0, 4), max_size=40), st.integers(0, 1))
def test_each_neurons_cv(owners, ddof):
    neurons = np.array(owners, np.int32)
    times = np.random.default_rng(0).exponential(size=len(neurons)).cumsum()
    gaps = [np.diff(times[neurons == j]) for j in range(5)]
    expected = [own.std(ddof=ddof) / own.mean() if len(own) >= 2 else np.nan for own in gaps]
    np.testing.assert_allclose(variations(times, neurons, 5, ddof=ddof), expected)
