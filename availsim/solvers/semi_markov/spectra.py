"""Laplace transforms of a sojourn at many points of one vertical line, and the Fourier series that inverts them.

With s(k) = (a + 2πik) / P for a damping a and a period P,

    f(t) + e^(−a) f(t + P) + … = (2 / P) Re Σ′ F(s(k)) e^(s(k) t),

where the term k = 0 counts half (Dubner and Abate, 1968).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from availsim.solvers.quadrature import gauss
from availsim.solvers.semi_markov.sojourns import Sojourn

# The period, and the age up to which sojourns are followed, as multiples of the last time.
_PERIOD, REACH = 4.0, 1.25
DAMPING = 34.0
_TAYLOR_TERMS = 14


class Line(NamedTuple):
    """The first `terms` points of the series, for times up to `horizon`."""

    horizon: float
    terms: int

    @property
    def period(self) -> float:
        return _PERIOD * self.horizon

    @property
    def s(self) -> np.ndarray:
        return (DAMPING + 2j * np.pi * np.arange(self.terms)) / self.period

    def taper(self, share: float = 1.0) -> np.ndarray:
        """Weights that fade out smoothly within this share of the terms, so that a jump disturbs only times near it."""
        weights = np.exp(-30 * np.minimum(np.arange(self.terms) / (share * self.terms), 1.2) ** 8)
        weights[0] /= 2
        return weights

    def summed(self, transforms: np.ndarray, times: np.ndarray) -> np.ndarray:
        """(2 / P) Σ F(s) e^(st) by (row, time), before the real part is taken. `transforms` is by (row, term).

        Writing k = jB + i splits e^(s(k) t) into two factors, so that few exponentials are needed.
        """
        block = 2 ** (self.terms.bit_length() // 2)
        by_block = transforms.reshape(len(transforms), -1, block)
        sums = []
        for some in np.array_split(times, 1 + len(times) // 64):
            turn = 2j * np.pi * some / self.period
            inner, outer = np.outer(np.arange(block), turn), np.outer(np.arange(0, self.terms, block), turn)
            sums.append(((by_block @ np.exp(inner)) * np.exp(outer)).sum(axis=1))
        return np.hstack(sums) * self.growth(times)

    def growth(self, times: np.ndarray) -> np.ndarray:
        """|(2 / P) e^(st)|, which magnifies rounding."""
        return 2 / self.period * np.exp(DAMPING * times / self.period)


def inverted(
    transforms: np.ndarray, line: Line, times: np.ndarray, at_corner: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The functions by (time, row), and the error from cutting the series off.

    Exactly at a corner that error falls only as 1 / terms. There 2 f(all terms) − f(half of them) is free of it.
    """
    shares = (1, 1 / 2, 1 / 4, 1 / 8) if at_corner.any() else (1, 1 / 2, 1 / 4)
    sums = np.array([line.summed(transforms * line.taper(share), times).T for share in shares])
    values, error = sums[0].real, _rest_of_series(*sums[:3])
    if at_corner.any():
        extrapolated = 2 * sums[:-1] - sums[1:]
        other_error = _rest_of_series(*extrapolated)
        is_better = at_corner[:, None] & (other_error < error)
        values, error = np.where(is_better, extrapolated[0].real, values), np.where(is_better, other_error, error)
    return values, error


def _rest_of_series(whole: np.ndarray, half: np.ndarray, quarter: np.ndarray) -> np.ndarray:
    """From the last two octaves of terms, as if they went on falling at that rate.

    The modulus of an octave's complex sum is the envelope of its wave, so it is not small just because the wave
    passes through 0.
    """
    last, before = np.abs(whole - half), np.abs(half - quarter)
    falls_by = np.minimum(last / np.maximum(before, 1e-300), 0.9)
    return 1.5 * np.maximum(last, before / 16) / (1 - falls_by)


class Spectrum(NamedTuple):
    """The transforms of a sojourn's densities and atoms, by (event, term), and of its occupancy, by (phase, term).

    `mean_ages` has the mean of each density. `leak` is how far the quadrature is from a total chance of 1.
    """

    densities: np.ndarray
    atoms: np.ndarray
    occupancy: np.ndarray
    mean_ages: np.ndarray
    leak: float


def of_sojourn(sojourn: Sojourn, line: Line) -> Spectrum:
    """By Gauss's rule on panels that are no longer than the shortest wave."""
    lasting = sojourn.edges[: np.count_nonzero(sojourn.occupancy(sojourn.edges).sum(axis=0) > 1e-30) + 1]
    end = min(lasting[-1], REACH * line.horizon)
    edges = np.unique([*lasting[lasting < end], end])
    edges = np.union1d(edges, np.arange(0, end, line.period / line.terms))
    ages, weights = (array.ravel() for array in gauss(edges[:-1], edges[1:]))
    masses = sojourn.densities(ages) * weights
    transforms = _of_masses(ages, np.vstack([masses, sojourn.occupancy(ages) * weights]), line)
    chances, moments = masses.sum(axis=1), masses @ ages
    atoms = np.zeros((len(masses), line.terms), complex)
    mean_ages = moments / np.maximum(chances, 1e-300)
    reached = np.array([atom for atom in sojourn.atoms if atom[1] <= end]).reshape(-1, 3)
    for event in np.unique(reached[:, 0]).astype(int):
        _, at, weighs = reached[reached[:, 0] == event].T
        is_few = len(at) <= _TAYLOR_TERMS
        atoms[event] = weighs @ np.exp(-np.outer(at, line.s)) if is_few else _of_masses(at, weighs[None], line)[0]
        chances[event] += weighs.sum()
    total = chances @ sojourn.leads.sum(axis=1) + sojourn.occupancy(np.array([end])).sum()
    return Spectrum(transforms[: len(masses)], atoms, transforms[len(masses) :], mean_ages, abs(float(total) - 1))


def _of_masses(ages: np.ndarray, masses: np.ndarray, line: Line) -> np.ndarray:
    """Σ m e^(−sx) for each row of masses m at the rising ages x.

    With x = (j + u) h for the nearest whole j, e^(−iωx) = e^(−iωjh) Σ (−iωh)ⁿ uⁿ / n!, and each power is one FFT.
    """
    cells = 2 * line.terms
    position = ages * (cells / line.period)
    nearest = np.rint(position).astype(int)
    offsets, starts = position - nearest, np.flatnonzero(np.diff(nearest, prepend=-1))
    powers = masses * np.exp(-DAMPING * ages / line.period)
    step = -1j * np.pi * np.arange(line.terms) / line.terms
    total, factor = np.zeros((len(masses), line.terms), complex), np.ones(line.terms, complex)
    moments, in_use = np.zeros(cells), np.flatnonzero(masses.any(axis=1))
    for power in range(1, _TAYLOR_TERMS + 1):
        for row in in_use:
            moments[nearest[starts]] = np.add.reduceat(powers[row], starts)
            term = np.fft.rfft(moments)[:-1]
            term *= factor
            total[row] += term
        powers *= offsets
        factor *= step / power
    return total
