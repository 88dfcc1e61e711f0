"""Sort a large network's neurons into groups that look alike, so that most can be passed over.

A neuron fires when its encoder, divided by its threshold, has a product with w above 1. A box
around those vectors bounds that product for a whole group at the cost of one neuron.
"""

import math
from typing import NamedTuple

import numpy as np

from snnrun.engines.lanes import WIDTH

# With fewer neurons there is nothing to gain, and in more dimensions a box rules nothing out.
_FEWEST_NEURONS = 1024
_MOST_DIMENSIONS = 4


class Groups(NamedTuple):
    """The kernel's order of the neurons, and its groups.

    Attributes
    ----------
    labels
        The neuron in each of the kernel's places.
    span
        The tiles in a group.
    boxes
        Of shape (groups, d, 2): the least and the greatest entries. It has no rows if all
        neurons are one group, in their own order.
    """

    labels: np.ndarray
    span: int
    boxes: np.ndarray

    def places(self, neurons: np.ndarray) -> np.ndarray:
        """Return where the kernel keeps `neurons`."""
        if not len(self.boxes):
            return neurons
        places = np.empty(len(self.labels), np.int64)
        places[self.labels] = np.arange(len(self.labels))
        return places[neurons]


def group_neurons(decoders: np.ndarray, thresholds: np.ndarray, allowed: bool) -> Groups:
    """Group neurons by their `decoders` (N, d) over their `thresholds` (N,), if that pays."""
    N, d = decoders.shape
    if not allowed or N < _FEWEST_NEURONS or d > _MOST_DIMENSIONS:
        return Groups(np.arange(N, dtype=np.int32), math.ceil(N / WIDTH), np.zeros((0, d, 2)))
    # This balances the number of boxes against the neurons in those that cannot be ruled out.
    span = math.ceil(math.sqrt(N) / WIDTH)
    points, labels = np.ascontiguousarray(decoders.T / thresholds), np.arange(N, dtype=np.int32)
    boxes = np.array(_split(points, labels, span * WIDTH))
    return Groups(labels, span, boxes)


def _split(points: np.ndarray, labels: np.ndarray, size: int) -> list[np.ndarray]:
    """Halve `points` (d, n) along their widest side until `size` are left, and box each part.

    `labels` is put into the resulting order.
    """
    box = np.column_stack([points.min(axis=1), points.max(axis=1)])
    if len(labels) <= size:
        return [box]
    half = math.ceil(len(labels) / size) // 2 * size
    order = np.argpartition(points[np.argmax(box[:, 1] - box[:, 0])], half)
    points, labels[:] = points.take(order, axis=1), labels[order]
    return _split(points[:, :half], labels[:half], size) + _split(
        points[:, half:], labels[half:], size
    )
