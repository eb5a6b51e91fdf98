"""The peak of a likelihood of two parameters, and the contour around it that gives likelihood-ratio limits."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

# Takes points by row, and is −∞ where they are not allowed.
LogLikelihood = Callable[[np.ndarray], np.ndarray]

_STENCIL = np.array([(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1)], float)
# The step of the differences, in standard errors.
_STEP = 2e-3
MANY_RAYS = 360


class Peak(NamedTuple):
    """Near the peak, log L(point + u @ axes) = height − |u|² / 2."""

    point: np.ndarray
    height: float
    axes: np.ndarray


def find_peak(log_likelihood: LogLikelihood, start: np.ndarray) -> Peak | None:
    """By Newton's method, with differences along the axes of the last curvature. None if there is no peak."""
    point, axes = start, 0.1 * np.eye(2)
    for _ in range(200):
        f = log_likelihood(point + _STEP * _STENCIL @ axes).reshape(3, 3)
        if not np.isfinite(f).all():
            axes = axes / 10
            continue
        slope = np.array([f[2, 1] - f[0, 1], f[1, 2] - f[1, 0]]) / (2 * _STEP)
        twist = (f[2, 2] - f[2, 0] - f[0, 2] + f[0, 0]) / 4
        bends = [[f[2, 1] - 2 * f[1, 1] + f[0, 1], twist], [twist, f[1, 2] - 2 * f[1, 1] + f[1, 0]]]
        curvatures, directions = np.linalg.eigh(-np.array(bends) / _STEP**2)
        # Where the surface is not concave, the size of the curvature still gives a step uphill.
        to_standard = directions.T / np.sqrt(np.maximum(np.abs(curvatures), 1e-2))[:, None]
        step, axes = to_standard @ slope, to_standard @ axes
        if np.abs(step).max() < 1e-3 and (np.abs(curvatures - 1) < 0.5).all():
            point = point + step @ axes
            return Peak(point, float(log_likelihood(point[None])[0]), axes)
        for _ in range(60):
            if log_likelihood((point + step @ axes)[None])[0] >= f[1, 1]:
                point = point + step @ axes
                break
            step = step / 2
    return None


def contour(log_likelihood: LogLikelihood, peak: Peak, threshold: float, rays: int) -> np.ndarray:
    """Points all round the peak at which 2·(height − log L) = threshold.

    The least and the greatest of any quantity on this contour are its profile-likelihood limits. On each ray the
    signed root r = √(2·(height − log L)) is nearly the distance, so the secant method, kept in a bracket, is quick.
    """
    directions = _directions(rays, peak)
    target = np.sqrt(threshold)
    inside, outside, distance = np.zeros(rays), np.full(rays, np.inf), np.full(rays, target)
    last_distance, last_root = np.zeros(rays), np.zeros(rays)
    active = np.arange(rays)
    for _ in range(60):
        here = distance[active]
        drop = peak.height - log_likelihood(peak.point + here[:, None] * directions[active])
        root = np.sqrt(2 * np.maximum(drop, 0))
        low = inside[active] = np.where(root < target, here, inside[active])
        high = outside[active] = np.where(root < target, outside[active], here)
        with np.errstate(all="ignore"):
            secant = here + (target - root) * (here - last_distance[active]) / (root - last_root[active])
        fallback = np.where(np.isfinite(high), (low + high) / 2, 2 * here)
        is_done = np.abs(root - target) < 1e-4
        last_distance[active], last_root[active] = here, root
        distance[active] = np.where(is_done, here, np.where((low < secant) & (secant < high), secant, fallback))
        if not (active := active[~is_done]).size:
            break
    distance[active] = inside[active]
    if rays < MANY_RAYS:
        # A nearly round contour is a short Fourier series in the angle.
        distance = np.fft.irfft(np.fft.rfft(distance), MANY_RAYS) * MANY_RAYS / rays
    return peak.point + distance[:, None] * _directions(len(distance), peak)


def _directions(rays: int, peak: Peak) -> np.ndarray:
    angles = np.linspace(0, 2 * np.pi, rays, endpoint=False)
    return np.column_stack([np.cos(angles), np.sin(angles)]) @ peak.axes
