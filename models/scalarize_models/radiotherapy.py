"""A radiotherapy plan on an invented slice of a body. It is no model of a real beam or patient."""

from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

BEAMS = 5
TUMOUR, RECTUM, BLADDER = (0, 0, 0.25), (0, -0.4, 0.15), (0.05, 0.5, 0.25)
"""Circles in a body of radius 1: the centre and the radius."""


def dose_matrix(voxels: Any, beamlets: int) -> Any:
    """The dose that a unit of each beamlet gives each voxel. It fades with depth and sideways."""
    offsets, width = np.linspace(-0.35, 0.35, beamlets // BEAMS, retstep=True)
    parts = []
    for angle in np.arange(BEAMS) * 2 * np.pi / BEAMS:
        along = voxels @ [np.sin(angle), -np.cos(angle)]
        across = voxels @ [np.cos(angle), np.sin(angle)]
        depth = along + np.sqrt(1 - across**2)
        spread = np.exp(-(((across[:, None] - offsets) / (1.5 * width)) ** 2))
        parts.append(sparse.csr_array(np.exp(-0.4 * depth)[:, None] * spread * (spread > 0.01)))
    return sparse.hstack(parts, format="csr")


def radiotherapy(side: int = 40, beamlets: int = 100) -> tuple[list[Any], list[Any], list[str]]:
    """Spare two organs while the tumour gets 72 to 80 Gy. A row limits each voxel's dose.

    An organ's harm is its equivalent uniform dose, here the root mean square. `side=146` and
    `beamlets=400` give the size of the case that Eichfelder (2009) reports.
    """
    grid = np.stack(np.meshgrid(*[np.linspace(-1, 1, side)] * 2), axis=-1).reshape(-1, 2)
    voxels = grid[np.hypot(*grid.T) < 1]
    tumour, rectum, bladder = (
        np.hypot(*(voxels - (x, y)).T) < radius for x, y, radius in (TUMOUR, RECTUM, BLADDER)
    )
    dose, intensity = dose_matrix(voxels, beamlets), cp.Variable(beamlets, name="intensity")
    limits = np.where(tumour, 80, 76)
    rules = [intensity >= 0, dose @ intensity <= limits, dose[tumour] @ intensity >= 72]
    harms = [cp.norm(dose[organ] @ intensity) / np.sqrt(organ.sum()) for organ in (rectum, bladder)]
    return [cp.Minimize(harm) for harm in harms], rules, ["rectum", "bladder"]
