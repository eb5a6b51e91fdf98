"""The peaks of likelihoods of two parameters, and the contours around them that give likelihood-ratio limits.

A log may have thousands of small samples, so each step is taken for many of them at once.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

# Takes points by row, and the number of the sample that each is for. It is −∞ where they are not allowed.
LogLikelihood = Callable[[np.ndarray, np.ndarray], np.ndarray]

_STENCIL = np.array([(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1)], float)
# The step of the differences, in standard errors.
_STEP = 2e-3
_RAYS = (15, 45, 135)


class Peaks(NamedTuple):
    """Of the samples `owners`. Near each, log L(point + u @ axes) = height − |u|² / 2."""

    owners: np.ndarray
    points: np.ndarray
    heights: np.ndarray
    axes: np.ndarray

    def rows(self, chosen: np.ndarray) -> Peaks:
        return Peaks._make(array[chosen] for array in self)


def threshold(events: np.ndarray) -> np.ndarray:
    """For twice the drop in log L. χ² with one degree of freedom, 3.84, gives limits too narrow for a small sample.

    n·log(1 + t²/(n − 1)), with Student's t, is exact for the mean of n normal values, and tends to 3.84.
    """
    return events * np.log1p(special.stdtrit(events - 1, 0.975) ** 2 / (events - 1))


def find_peaks(log_likelihood: LogLikelihood, starts: np.ndarray) -> Peaks:
    """By Newton's method, with differences along the axes of the last curvature. A sample may have no peak."""
    points, axes = starts.copy(), np.tile(0.1 * np.eye(2), (len(starts), 1, 1))
    active, is_found = np.arange(len(starts)), np.zeros(len(starts), bool)
    for _ in range(100):
        around = points[active, None] + _STEP * _STENCIL @ axes[active]
        f = log_likelihood(around.reshape(-1, 2), np.repeat(active, 9)).reshape(-1, 3, 3)
        is_finite = np.isfinite(f).all(axis=(1, 2))
        axes[active[~is_finite]] /= 10
        some, f = active[is_finite], f[is_finite].transpose(1, 2, 0)
        slopes = np.array([f[2, 1] - f[0, 1], f[1, 2] - f[1, 0]]).T / (2 * _STEP)
        twist = (f[2, 2] - f[2, 0] - f[0, 2] + f[0, 0]) / 4
        bends = [[f[2, 1] - 2 * f[1, 1] + f[0, 1], twist], [twist, f[1, 2] - 2 * f[1, 1] + f[1, 0]]]
        curvatures, directions = np.linalg.eigh(-np.array(bends).T / _STEP**2)
        # Where the surface is not concave, the size of the curvature still gives a step uphill.
        to_standard = directions.transpose(0, 2, 1) / np.sqrt(np.maximum(np.abs(curvatures), 1e-2))[:, :, None]
        steps = np.einsum("sij,sj->si", to_standard, slopes)
        axes[some] = to_standard @ axes[some]
        is_found[some] = (np.abs(steps).max(axis=1) < 1e-3) & (np.abs(curvatures - 1) < 0.5).all(axis=1)
        moves = np.einsum("si,sij->sj", steps, axes[some])
        doubtful = np.flatnonzero(~is_found[some])
        for _ in range(60):
            if not doubtful.size:
                break
            reached = log_likelihood(points[some[doubtful]] + moves[doubtful], some[doubtful])
            doubtful = doubtful[~(reached >= f[1, 1, doubtful])]
            moves[doubtful] /= 2
        moves[doubtful] = 0
        points[some] += moves
        # Along a ridge that has no top, the axes grow without end.
        if not (active := active[~is_found[active] & (np.abs(axes[active]).max(axis=(1, 2)) < 1e9)]).size:
            break
    found = np.flatnonzero(is_found)
    return Peaks(found, points[found], log_likelihood(points[found], found), axes[found])


def contours(log_likelihood: LogLikelihood, peaks: Peaks, thresholds: np.ndarray) -> np.ndarray:
    """By (peak, ray): points all round each peak at which 2·(height − log L) = threshold.

    The least and the greatest of any quantity on this contour are its profile-likelihood limits. A nearly round
    contour is a short Fourier series in the angle, so more rays are followed only where its last terms are large.
    """
    distances, rough = np.zeros((len(thresholds), _RAYS[-1])), np.arange(len(thresholds))
    for rays in _RAYS:
        series = np.fft.rfft(_distances(log_likelihood, peaks.rows(rough), np.sqrt(thresholds[rough]), rays))
        distances[rough] = np.fft.irfft(series, _RAYS[-1]) * _RAYS[-1] / rays
        if not (rough := rough[np.abs(series[:, -2:]).sum(axis=1) > 3e-4 * series[:, 0].real]).size:
            break
    return peaks.points[:, None] + distances[:, :, None] * _directions(_RAYS[-1], peaks)


def _distances(log_likelihood: LogLikelihood, peaks: Peaks, roots: np.ndarray, rays: int) -> np.ndarray:
    """On a ray, r = √(2·(height − log L)) is nearly the distance. So the secant method, kept in a bracket, is quick."""
    directions, of_ray = _directions(rays, peaks).reshape(-1, 2), np.repeat(np.arange(len(roots)), rays)
    distance, outside = roots[of_ray], np.full(len(of_ray), np.inf)
    inside, last_distance, last_root = np.zeros((3, len(of_ray)))
    active = np.arange(len(of_ray))
    for _ in range(40):
        here, peak = distance[active], of_ray[active]
        points, target = peaks.points[peak] + here[:, None] * directions[active], roots[peak]
        root = np.sqrt(2 * np.maximum(peaks.heights[peak] - log_likelihood(points, peaks.owners[peak]), 0))
        low = inside[active] = np.where(root < target, here, inside[active])
        high = outside[active] = np.where(root < target, outside[active], here)
        secant = here + (target - root) * (here - last_distance[active]) / (root - last_root[active])
        is_inside = (low < secant) & (secant < high)
        fallback = np.where(np.abs(root - target) < 1e-4, here, np.where(np.isfinite(high), (low + high) / 2, 2 * here))
        last_distance[active], last_root[active] = here, root
        distance[active] = np.where(is_inside, secant, fallback)
        if not (active := active[np.abs(root - target) >= np.where(is_inside, 2e-3, 1e-4)]).size:
            break
    distance[active] = inside[active]
    return distance.reshape(-1, rays)


def _directions(rays: int, peaks: Peaks) -> np.ndarray:
    angles = np.linspace(0, 2 * np.pi, rays, endpoint=False)
    return np.column_stack([np.cos(angles), np.sin(angles)]) @ peaks.axes
