"""Read HDF5 files, among them MATLAB's of version 7.3."""

import io
import math
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from snnrun.errors import InputError
from snnrun.files import variables
from snnrun.files.variables import COMPLEX, Numbers, Unusable, Variable, Variables

if TYPE_CHECKING:
    import h5py

_NUMBERS = ("double", "single", "logical", "int", "uint")
_OTHERS = {"char": "a char array", "cell": "a cell array", "function_handle": "a function"}


def hdf5_variables(data: bytes, path: Path) -> Variables:
    """Return the datasets of a file, with dots between the names of their groups."""
    try:
        import h5py
    except ImportError:
        raise variables.missing_extra(path, "an HDF5 or MATLAB 7.3 file", "hdf5") from None
    held: dict[str, Variable] = {}
    closed = ["#refs#/", "#subsystem#/"]

    def visit(place: str, item: "h5py.Group | h5py.Dataset") -> None:
        if "OCTAVE_NEW_FORMAT" in item.attrs:
            raise InputError(path, "is in Octave's HDF5 layout. Save it with save -v7.")
        if not f"{place}/".startswith(tuple(closed)) and (variable := _variable(item)):
            held[place.replace("/", ".")] = variable
            if isinstance(item, h5py.Group):
                closed.append(f"{place}/")

    # This follows no link to another file, and visits nothing twice.
    h5py.File(io.BytesIO(data), "r").visititems(visit)
    return held


def _variable(item: "h5py.Group | h5py.Dataset") -> Variable | None:
    """Return what an item holds, or None for a group of further variables."""
    kind = item.attrs.get("MATLAB_class", "")
    kind = kind.decode() if isinstance(kind, bytes) else str(kind)
    if kind in _OTHERS:
        return Unusable(_OTHERS[kind])
    if kind not in ("", "struct") and not kind.startswith(_NUMBERS):
        return variables.an_object(kind)
    if "MATLAB_sparse" in item.attrs:
        return _sparse(item)
    if not hasattr(item, "dtype"):
        return None
    if item.attrs.get("MATLAB_empty") or item.shape is None:
        return Numbers((0, 0), list)
    if item.external or item.is_virtual:
        return Unusable("kept in another file")
    if item.dtype.names == ("real", "imag"):
        return COMPLEX
    if item.dtype.kind not in "biufc":
        return Unusable("not an array of numbers")
    stored = math.prod(item.chunks or ())
    if kind:  # MATLAB writes by columns.
        return Numbers(item.shape[::-1], lambda: item[()].T, stored)
    return Numbers(item.shape, lambda: item[()], stored)


def _sparse(group: "h5py.Group") -> Variable:
    import h5py

    parts: dict[str, Numbers] = {}
    for name in ("data", "ir", "jc"):
        if isinstance(group.get(name, getlink=True), h5py.HardLink):
            part = _variable(group[name])
            if not isinstance(part, Numbers):
                return part or Unusable("not an array of numbers")
            parts[name] = part
    shape = int(group.attrs["MATLAB_sparse"]), math.prod(parts["jc"].shape) - 1
    stored = max(max(math.prod(part.shape), part.stored) for part in parts.values())
    return Numbers(shape, partial(_load_sparse, parts, shape), stored)


def _load_sparse(parts: dict[str, Numbers], shape: tuple[int, int]) -> object:
    import scipy.sparse

    if "data" not in parts:
        return np.zeros(shape)
    values, rows, starts = (np.ravel(np.asarray(part.load())) for part in parts.values())
    return scipy.sparse.csc_array((values, rows.astype(int), starts.astype(int)), shape)
