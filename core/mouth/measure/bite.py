"""The dark between the upper and the lower teeth, found column by column."""

from __future__ import annotations

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...geometry import Array

# Costs, beside the opening's contrast: of lying far from the usual place, and of a steep line.
_USUAL_SHARE, _PLACE_COST, _SLOPE_COST = 0.55, 2.0, 60.0
# What is within this share of the contrast of the darkest line is dark too.
_DARK_SHARE = 0.2


def find_bite(light: Array) -> Array:
    """The (2, columns) start and end of the dark, as shares of the way down each column.

    `light` is (rows, columns) of the opening, from the upper lip's edge to the lower's.
    """
    light = cv2.GaussianBlur(light, (0, 0), 1.0, sigmaY=0.8)
    rows, columns = light.shape
    shares, contrast = (
        np.linspace(0, 1, rows),
        np.ptp(light[:, columns // 4 : -columns // 4]) + 1e-6,
    )
    costs = light / contrast + _PLACE_COST * (shares[:, None] - _USUAL_SHARE) ** 2
    steps = _SLOPE_COST * (shares[:, None] - shares) ** 2
    total, came_from = costs[:, 0], []
    for column in costs.T[1:]:
        came_from.append((total + steps).argmin(axis=1))
        total = (total + steps).min(axis=1) + column
    seam = [int(total.argmin())]
    for choices in reversed(came_from):
        seam.insert(0, int(choices[seam[0]]))

    is_lit = light > light[seam, np.arange(columns)] + _DARK_SHARE * contrast
    numbers = np.arange(rows)[:, None]
    start = np.where(is_lit & (numbers < seam), numbers + 1, 0).max(axis=0)
    end = np.where(is_lit & (numbers > seam), numbers - 1, rows - 1).min(axis=0)
    found = np.clip([shares[start], shares[end]], [[0.1], [0.15]], [[0.85], [0.9]])
    return gaussian_filter1d(found, 1.0, axis=1, mode="nearest")
