"""Read arrays from NumPy's and MATLAB's files, checking each size before taking the memory."""

import math
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np

from snnrun.config.checks import suggest
from snnrun.config.limits import Limits
from snnrun.errors import InputError

SUFFIXES = (".npy", ".npz", ".mat")
_MATLAB_NUMBERS = ("double", "single", "sparse", "logical", "int", "uint")


def read_variable(path: Path, variable: str, fallback: str, limits: Limits) -> np.ndarray:
    """Return the array called `variable`; without a name, the only one or the one `fallback`."""
    suffix = path.suffix.lower()
    with _reading(path):
        if suffix == ".npy":
            with path.open("rb") as file:
                values = _read_npy(file, path, limits)
        elif suffix == ".npz":
            with zipfile.ZipFile(path) as archive:
                names = [name.removesuffix(".npy") for name in archive.namelist()]
                with archive.open(f"{_choose(path, names, variable, fallback)}.npy") as file:
                    values = _read_npy(file, path, limits)
        else:
            values = _read_mat(path, variable, fallback, limits)
    if values.dtype.kind not in "biuf":
        raise InputError(path, f"holds {values.dtype} values. Save real numbers.")
    if not np.isfinite(values).all():
        raise InputError(path, "holds NaN or infinity. Save finite numbers.")
    if values.ndim > 2 or values.size == 0:
        raise InputError(path, f"holds an array of shape {values.shape}. Save a matrix.")
    return values.astype(float, order="C")


def read_archive(path: Path, limits: Limits) -> dict[str, np.ndarray]:
    """Return all the arrays of an ``.npz`` file."""
    with _reading(path), zipfile.ZipFile(path) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.require("values", unpacked / 8, path, "numbers")
        arrays = {}
        for name in archive.namelist():
            with archive.open(name) as file:
                arrays[name.removesuffix(".npy")] = _read_npy(file, path, limits)
        return arrays


def archive_names(path: Path) -> list[str]:
    """Return the names of the arrays in an ``.npz`` file."""
    with _reading(path), zipfile.ZipFile(path) as archive:
        return [name.removesuffix(".npy") for name in archive.namelist()]


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except NotImplementedError:
        raise InputError(
            path, "is a MATLAB 7.3 file, which is not supported. Save it with save(..., '-v7')."
        ) from None
    # The libraries raise errors of a dozen types for a damaged file.
    except Exception as error:
        raise InputError(
            path, f"is damaged, or not a {path.suffix} file ({error}). Save it again."
        ) from None


def _choose(path: Path, names: list[str], variable: str, fallback: str) -> str:
    if not variable and len(names) == 1:
        return names[0]
    if (variable or fallback) in names:
        return variable or fallback
    if variable:
        raise InputError(path, f"has no variable '{variable}'. {suggest(variable, names)}")
    if not names:
        raise InputError(path, "holds no variables. Save a matrix in it.")
    raise InputError(
        path, f"holds {', '.join(names)}. Name the one to use, as in {path.name}:{names[0]}."
    )


def _read_npy(file: IO[bytes], path: Path, limits: Limits) -> np.ndarray:
    npy = np.lib.format
    old = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
    if dtype.hasobject:
        raise InputError(
            path, "holds pickled Python objects, which could run code. Save a plain array."
        )
    limits.require("values", math.prod(shape) * max(1, dtype.itemsize // 8), path, "numbers")
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)


def _read_mat(path: Path, variable: str, fallback: str, limits: Limits) -> np.ndarray:
    import scipy.io

    found = {name: (shape, kind) for name, shape, kind in scipy.io.whosmat(path)}
    name = _choose(path, list(found), variable, fallback)
    shape, kind = found[name]
    if not kind.startswith(_MATLAB_NUMBERS):
        raise InputError(path, f"'{name}' is a {kind}. Save the matrix as a variable of its own.")
    limits.require("values", math.prod(shape), path, "numbers")
    values = scipy.io.loadmat(path, variable_names=[name])[name]
    return values.toarray() if hasattr(values, "toarray") else values
