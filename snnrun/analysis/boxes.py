"""The box in which the thresholds of a spike-coding network hold its error."""

import numpy as np


def outline(D: np.ndarray, heights: np.ndarray, reach: float) -> np.ndarray:
    """Return in order the corners (K, 2) of the errors e with Dᵀe ≤ heights, for a D of (2, N).

    Where that box is open, it ends at the square of half-width `reach`.
    """
    corners = reach * np.array([[1.0, 1], [-1, 1], [-1, -1], [1, -1]])
    for normal, height in zip(D.T, heights, strict=True):
        kept, past = [], corners @ normal - height
        for i, corner in enumerate(corners):
            if (past[i - 1] > 0) != (past[i] > 0):
                kept.append(corner + (corners[i - 1] - corner) * past[i] / (past[i] - past[i - 1]))
            if past[i] <= 0:
                kept.append(corner)
        corners = np.reshape(kept, (-1, 2))
    return corners
