"""A kernel's parts are compiled once each, and stay plain functions for Python."""

import numpy as np
from numba.core import event

from snnrun.compiling import compiled, kernel, part


@part()
def _times(x, factor):
    return x * factor


@part(inline=False)
def _thrice(x):
    return _times(x, 3)


def test_a_part_is_compiled_once_for_all_callers_and_constants(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))

    @kernel()
    def whole(x):
        return _times(x, 2) + _times(x, 5) + _thrice(x)

    with event.install_recorder("numba:compile") as seen:
        assert whole(1.5) == 15
    names = [e.data["dispatcher"].py_func.__name__ for _, e in seen.buffer if e.is_start]
    assert sorted(names) == ["_thrice", "_times", "whole"]
    assert len(list(tmp_path.rglob("*.code"))) == 1
    assert _thrice("a") == "aaa"


def test_machine_code_is_handed_out_for_its_own_types_only(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))

    @kernel()
    def corner(given):
        return given[0][1, 2] * given[1]

    X = np.arange(24.0).reshape(4, 6)
    layouts = X, X.T, X[::2, ::2], X.astype(np.int32), X.copy()
    for given in [*((M, 2) for M in layouts), (X, 0.5), (X, np.float32(3))]:
        assert compiled(corner, given)[0](given) == given[0][1, 2] * given[1]
    assert len(corner.signatures) == 6
