"""Read a matrix or a recorded signal from a file of any supported kind."""

import re
import stat
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from snnrun.config.limits import Limits
from snnrun.errors import InputError, InputWarning
from snnrun.files import binary
from snnrun.files.tables import counts_up, read_table

_TIME = r"times?([ _(\[].*)?"
_OTHER_UNIT = re.compile(r"(?<![a-z])(ms|[uµμ]s|ns|min)\b")
_UNSUPPORTED = (".xls", ".xlsx", ".ods", ".pkl", ".pickle", ".h5", ".hdf5", ".gz", ".zip")


def inspect(path: Path, limits: Limits) -> None:
    """Require a file that exists, is of a known kind, and is within the size limit."""
    try:
        status = path.stat()
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(path, f"cannot be opened: {cause}. Check the path.") from None
    if not stat.S_ISREG(status.st_mode):
        raise InputError(path, "is not an ordinary file. Give the path of one.")
    if path.suffix.lower() in _UNSUPPORTED:
        raise InputError(path, "is of a kind that is not read. Save it as CSV, .npy, .npz or .mat.")
    limits.require("file_megabytes", status.st_size / 1e6, path, "megabytes")


@dataclass(frozen=True)
class MatrixReader:
    """`read_matrix`, with what it is told of the matrix."""

    symbol: str
    rows: int | None

    def __call__(self, path: Path, variable: str, limits: Limits) -> np.ndarray:
        return read_matrix(path, variable, limits, **vars(self))


@dataclass(frozen=True)
class SignalReader:
    """`read_signal`, with what it is told of the recording."""

    inputs: int | None
    seconds: bool

    def __call__(self, path: Path, variable: str, limits: Limits) -> np.ndarray:
        return read_signal(path, variable, limits, **vars(self))


def read_matrix(
    path: Path, variable: str, limits: Limits, *, symbol: str, rows: int | None
) -> np.ndarray:
    """Read the matrix `symbol`, which is square or else should have `rows` rows."""
    if path.suffix.lower() in binary.SUFFIXES:
        values = binary.read_variable(path, variable, symbol, limits)
        # MATLAB has no flat lists, and keeps one as a row.
        return values.ravel() if symbol == "B" and values.shape == (1, rows) else values
    table = read_table(path)
    numbered = [re.fullmatch(r"(\D+)(\d+)", name) for name in table.names or ()]
    order = [int(found[2]) for found in numbered if found]
    if len({found[1] for found in numbered if found}) == 1 and order != sorted(order):
        _warn_of_order(path, table.names or ())
    values = table.values[:, 1:] if table.indexed else table.values
    height, width = values.shape
    if symbol == "A":
        rows = width
        if table.names and width == height + 1 and counts_up(values[:, 0]):
            return values[:, 1:]
    elif symbol == "x0" and width == rows and width > 1:
        rows = 1
    if table.names is None and height - 1 == rows and _numbers_columns(values[0]):
        _warn_of_header(path, table.lines[0])
        return values[1:]
    return values


def read_signal(
    path: Path, variable: str, limits: Limits, *, inputs: int | None, seconds: bool = False
) -> np.ndarray:
    """Read a table of rising times, perhaps in `seconds`, and the values of `inputs` inputs."""
    if path.suffix.lower() in binary.SUFFIXES:
        values = np.atleast_2d(binary.read_variable(path, variable, "c", limits))
        limits.require("samples", len(values), path, "samples")
        return values
    table = read_table(path)
    values, lines = table.values, table.lines
    limits.require("samples", len(values), path, "samples")
    columns = list(range(values.shape[1]))
    # An unnamed first column may be the times themselves, so it must also be one too many.
    if table.indexed and counts_up(values[:, 0]) and len(columns) - 1 != inputs:
        del columns[0]
    names = table.names if len(table.names or ()) == values.shape[1] else None
    if names:
        columns = _time_first(path, names, values, columns)
        if seconds and (unit := _OTHER_UNIT.search(names[columns[0]])):
            _warn(path, f"its times are headed '{unit[0]}', but are taken as seconds. Convert them")
    values = values[:, columns]
    if (
        table.names is None
        and len(values) > 1
        and _numbers_columns(values[0])
        and values[1, 0] <= 0
    ):
        _warn_of_header(path, lines[0])
        values, lines = values[1:], lines[1:]
    falls = np.flatnonzero(np.diff(values[:, 0]) <= 0)
    if falls.size:
        i = falls[0]
        raise InputError(
            f"{path}, line {lines[i + 1]}",
            f"time {values[i + 1, 0]:g} does not come after {values[i, 0]:g}. "
            "Put rising times in the first column, or in one headed `time`.",
        )
    return values


def _time_first(path: Path, names: list[str], values: np.ndarray, columns: list[int]) -> list[int]:
    """Bring a column headed as the time to the front. `T` may as well be a temperature."""
    rising = bool(np.all(np.diff(values[:, columns[0]]) > 0))
    pattern = _TIME if rising else f"{_TIME}|t|ξ|xi"
    timed = [column for column in columns if re.fullmatch(pattern, names[column])]
    if len(timed) != 1 or timed[0] == columns[0]:
        return columns
    others = [column for column in columns if column != timed[0]]
    if len(others) > 1:
        _warn_of_order(path, [names[column] for column in others])
    return timed + others


def _numbers_columns(row: np.ndarray) -> bool:
    return row[0] == 0 and counts_up(row)


def _warn_of_order(path: Path, names: Sequence[str]) -> None:
    _warn(
        path,
        f"its columns are taken in the order in which they stand ({', '.join(names)}), "
        "whatever their headings. If that is not meant, reorder them",
    )


def _warn_of_header(path: Path, line: int) -> None:
    _warn(
        f"{path}, line {line}",
        "read as column numbers, because as data it does not fit. "
        "To be sure, remove that line or name the columns",
    )


def _warn(where: object, message: str) -> None:
    warnings.warn(f"{where}: {message}.", InputWarning, stacklevel=1)
