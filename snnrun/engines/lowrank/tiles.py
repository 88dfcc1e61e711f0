"""Sparse matrices in tiles of eight rows, which the kernel multiplies a whole tile at a time.

A tile keeps only the columns in which it has an entry. So a dense matrix costs what it should,
and a diagonal one costs O(d), with one routine for both.
"""

from typing import Any, NamedTuple

import numpy as np

from snnrun.compiling import part
from snnrun.engines.lanes import WIDTH, load, store, total, zeros


class Tiles(NamedTuple):
    """One or more matrices with the same pattern.

    Tile t holds the strips ``starts[t]`` up to ``starts[t + 1]``, an even number of them. Strip p
    is eight entries of column ``columns[p]``; matrix number k keeps it at
    ``data[8 * (k * len(columns) + p)]``.
    """

    starts: np.ndarray
    columns: np.ndarray
    data: np.ndarray


def padded(size: int) -> int:
    """Round `size` up to whole tiles."""
    return -(-size // WIDTH) * WIDTH


def aligned(size: int, fill: float = 0.0) -> np.ndarray:
    """Return whole tiles of at least `size` doubles, none of which straddles a cache line."""
    room = np.full(padded(size) + WIDTH, fill) if fill else np.zeros(padded(size) + WIDTH)
    start = -room.__array_interface__["data"][0] // 8 % WIDTH
    return room[start : start + padded(size)]


def from_entries(rows: np.ndarray, columns: np.ndarray, values: np.ndarray, height: int) -> Tiles:
    """Return the matrices that have ``values[k]`` at (`rows`, `columns`). Repeats add up."""
    tiles = rows // WIDTH
    used = np.zeros((padded(height) // WIDTH, int(columns.max(initial=0)) + 1), bool)
    used[tiles, columns] = True
    starts, kept, strips = _pattern(used)
    size = len(kept) * WIDTH
    places = strips[tiles, columns] * WIDTH + rows % WIDTH
    places = places + np.arange(len(values))[:, None] * size
    data = aligned(len(values) * size)
    data[:] = np.bincount(places.ravel(), values.ravel(), len(data))
    return Tiles(starts, kept, data)


def from_dense(matrix: np.ndarray) -> Tiles:
    """Return `matrix` in tiles."""
    height, width = matrix.shape
    whole = np.zeros((padded(height), width))
    whole[:height] = matrix
    return _from_blocks(whole.reshape(len(whole) // WIDTH, WIDTH, width).transpose(0, 2, 1))


def _from_blocks(blocks: np.ndarray) -> Tiles:
    used = np.asarray(blocks.any(axis=2))
    starts, kept, strips = _pattern(used)
    data = aligned(len(kept) * WIDTH)
    data.reshape(-1, WIDTH)[strips[used]] = blocks[used]
    return Tiles(starts, kept, data)


def _pattern(used: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return `starts` and `columns` for the `used` (tiles, columns), and each one's strip.

    A tile with an odd number gets one more, of zeros in column 0.
    """
    counts = used.sum(axis=1)
    starts = np.zeros(len(used) + 1, np.int64)
    np.cumsum(counts + counts % 2, out=starts[1:])
    strips = used.cumsum(axis=1) + (starts[:-1, None] - 1)
    columns = np.zeros(starts[-1], np.uint32)
    columns[strips[used]] = np.nonzero(used)[1]
    return starts.astype(np.uint64), columns, strips


def from_rows(matrix: np.ndarray) -> Tiles:
    """Return a wide matrix for `row_times`: a strip is then eight entries of one row."""
    height, width = matrix.shape
    whole = np.zeros((height, padded(width)))
    whole[:, :width] = matrix
    return _from_blocks(whole.reshape(height, padded(width) // WIDTH, WIDTH))


@part()
def tile_times(matrix: Tiles, which: int, tile: int, x: np.ndarray) -> Any:
    """Return eight rows of matrix number `which`, times x."""
    data, columns, offset = matrix.data, matrix.columns, which * len(matrix.columns)
    strip, end = matrix.starts[tile], matrix.starts[tile + 1]
    # Two sums, so that neither waits for the other's last multiply-add.
    even, odd = zeros(), zeros()
    while strip < end:
        even = even + load(data, offset + strip) * x[columns[strip]]
        odd = odd + load(data, offset + strip + 1) * x[columns[strip + np.uint64(1)]]
        strip += np.uint64(2)
    return even + odd


@part()
def multiply(matrix: Tiles, which: int, x: np.ndarray, out: np.ndarray) -> None:
    for tile in range(len(matrix.starts) - 1):
        store(out, tile, tile_times(matrix, which, tile, x))


@part()
def row_times(matrix: Tiles, row: int, x: np.ndarray) -> float:
    """Return one row of a matrix of `from_rows`, times x."""
    strip, end = matrix.starts[row], matrix.starts[row + 1]
    even, odd = zeros(), zeros()
    while strip < end:
        following = strip + np.uint64(1)
        even = even + load(matrix.data, strip) * load(x, matrix.columns[strip])
        odd = odd + load(matrix.data, following) * load(x, matrix.columns[following])
        strip += np.uint64(2)
    return total(even + odd)
