"""A regenerative process over time, from the Markov renewal equation U = δ + U * K for its regenerations U.

Regenerations at instants that follow from fixed times alone are listed, and what they earn is exact. For the others the
equation is solved in Laplace transforms, and a tapered Fourier series brings them back to time.

The series blurs what is finer than its shortest wave, and its error has three parts. The size of its last terms near
t shows a corner there. A cycle that is quicker than every wave would not show in them, so `_hidden_ripple` reckons how
much of one can last until t. The third part is rounding. Terms are added until the first two are small.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from availsim.solvers.accuracy import Accuracy, ErrorKind
from availsim.solvers.distributions import SAME_INSTANT, TimeDistribution
from availsim.solvers.generator import EPSILON, NotConverged, Transient
from availsim.solvers.semi_markov import spectra
from availsim.solvers.semi_markov.competing_risks import sojourns_of
from availsim.solvers.semi_markov.sojourns import QUADRATURE_ERROR, Risk, Sojourn
from availsim.solvers.semi_markov.spectra import Line, Spectrum

MOST_STATES = 64
NAME = "Markov renewal equation"
# The numbers of terms to try, each with the relative error at which to stop.
_ROUNDS = ((2**11, 1e-8), (2**13, 1e-7), (2**15, 1e-5), (2**17, 1e-3), (2**19, 1e-3))
# From here on the goal is an absolute error.
_COSTLY = 2**17
_MOST_WORK = 5e7
_LARGEST_ERROR = 2e-3
_MOST_ATOMS = 20_000
# One series serves the times from this share of its horizon on.
_WINDOW = 0.25
_TOO_FINE = "the plant's times are too short or too sharp to follow over this span"


class Curves(NamedTuple):
    """By (time, column): the rewards, then their integrals, then the counts; and the error of each."""

    values: np.ndarray
    errors: np.ndarray


def solve(risks: Sequence[Sequence[Risk]], rewards: np.ndarray, counted: int, times: np.ndarray) -> Transient:
    """Of a semi-Markov process. `rewards` is by (state, reward). The integrals end with the mean of each count."""
    sojourns, width = sojourns_of(risks, rewards, counted), rewards.shape[1]
    values, errors = curves(sojourns, times)
    absolute = (errors / np.maximum(_ranges(sojourns, times, values), 1e-300)).max(initial=0)
    relative = (errors / np.maximum(np.abs(values), 1e-290)).max(initial=0)
    scale = np.abs(rewards).max(initial=1)
    accuracy = Accuracy(NAME, ErrorKind.ESTIMATE, float(absolute * scale), relative if relative < 1 else math.inf)
    return Transient(values[None, :, :width], values[None, :, width:], accuracy)


def curves(sojourns: Sequence[Sojourn], times: np.ndarray) -> Curves:
    """At rising times, for a process that starts with the first sojourn."""
    values, errors = _after_atoms(sojourns, times)
    is_random = any(clock.has_density for sojourn in sojourns for clock in sojourn.clocks)
    left = np.flatnonzero(times > 0) if is_random else np.zeros(0, int)
    while len(left):
        is_near = times[left] >= _WINDOW * times[left[-1]]
        window, left = left[is_near], left[~is_near]
        more = _refined(sojourns, times[window], values[window])
        values[window] += more.values
        errors[window] += more.errors
    return Curves(values, errors)


def atoms(risks: Sequence[Sequence[Risk]], horizon: float) -> list[list[tuple[float, float]]]:
    """For each state, the instants at which it is entered with a chance above 0, and those chances."""
    return _atoms(sojourns_of(risks, np.zeros((len(risks), 0)), 0), horizon)


def _atoms(sojourns: Sequence[Sojourn], horizon: float) -> list[list[tuple[float, float]]]:
    entries: list[list[tuple[float, float]]] = [[] for _ in sojourns]
    waiting = [(0.0, 0, 1.0)]
    for _ in range(_MOST_ATOMS):
        if not waiting:
            return entries
        if len(waiting) > _MOST_ATOMS:
            break
        time, state, chance = heapq.heappop(waiting)
        while waiting and waiting[0][1] == state and waiting[0][0] <= time * (1 + SAME_INSTANT):
            chance += heapq.heappop(waiting)[2]
        entries[state].append((time, chance))
        for event, age, share in sojourns[state].atoms:
            if time + age <= horizon * (1 + SAME_INSTANT):
                onward = chance * share * sojourns[state].leads[event]
                for target in np.flatnonzero(onward > 1e-20).tolist():
                    heapq.heappush(waiting, (time + age, target, float(onward[target])))
    raise NotConverged("the fixed times repeat too often in this span")


def _after_atoms(sojourns: Sequence[Sojourn], times: np.ndarray) -> Curves:
    """What is earned in the sojourns that begin at an atom."""
    width = sojourns[0].rewards.shape[1]
    total = np.zeros((len(times), 2 * width + sojourns[0].counts.shape[1]))
    errors = np.zeros_like(total)
    for sojourn, entries in zip(sojourns, _atoms(sojourns, times[-1]), strict=True):
        for some in np.array_split(np.array(entries).reshape(-1, 2), 1 + len(entries) * len(times) // 50_000):
            elapsed = times - some[:, :1]
            # An event at exactly t has happened by t.
            for due in (0.0, *(age for _, age, _ in sojourn.atoms)):
                elapsed[np.abs(elapsed - due) <= SAME_INSTANT * times] = due
            entry, moment = (elapsed >= 0).nonzero()
            ages, chances = elapsed[entry, moment], some[entry, 1:]
            earned = [sojourn.occupancy(ages).T @ sojourn.rewards, sojourn.time_spent(ages).T @ sojourn.rewards]
            if sojourn.counts.size:
                earned.append(sojourn.happened(ages).T @ sojourn.counts)
            rows = np.hstack(earned) * chances
            np.add.at(total[:, : rows.shape[1]], moment, rows)
            # The atom's own time is a rounded sum.
            later = sojourn.occupancy(ages + 64 * EPSILON * some[entry, 0]).T @ sojourn.rewards
            np.add.at(errors[:, :width], moment, np.abs(later - earned[0]) * chances)
    errors[times > 0] += QUADRATURE_ERROR * np.abs(total[times > 0])
    return Curves(total, errors)


def _ranges(sojourns: Sequence[Sojourn], times: np.ndarray, values: np.ndarray) -> np.ndarray:
    """How large each column could be, by (time, column). For a count this is its value, or else 1."""
    largest = np.abs(np.vstack([sojourn.rewards for sojourn in sojourns])).max(axis=0)
    counts = np.maximum(np.abs(values[:, 2 * len(largest) :]), 1)
    return np.hstack([np.tile(largest, (len(times), 1)), np.outer(times, largest), counts])


def _refined(sojourns: Sequence[Sojourn], times: np.ndarray, exact: np.ndarray) -> Curves:
    """What the other sojourns add to the `exact` part, with as many terms as each time needs."""
    values, errors = np.zeros_like(exact), np.full_like(exact, np.inf)
    left = np.arange(len(times))
    events = sum(len(sojourn.clocks) for sojourn in sojourns)
    for terms, goal in _ROUNDS:
        if terms > _ROUNDS[0][0] and terms * (len(sojourns) ** 2 + 20 * events) > _MOST_WORK:
            break
        values[left], blur, rounding = _series(sojourns, Line(times[left[-1]], terms), times[left], exact[left])
        errors[left] = blur + rounding
        # A chance that is nearly 0 at t is judged by how large it is at the other times.
        sizes = np.abs(values + exact)
        sizes = np.maximum(sizes[left], 1e-3 * sizes.max(axis=0))
        if terms >= _COSTLY:
            sizes = _ranges(sojourns, times, values + exact)[left]
        left = left[(blur > goal * sizes + 4 * rounding).any(axis=1)]
        if not len(left):
            break
    if not (errors <= _LARGEST_ERROR * _ranges(sojourns, times, values + exact)).all():
        raise NotConverged(_TOO_FINE)
    return Curves(values, errors)


def _series(
    sojourns: Sequence[Sojourn], line: Line, times: np.ndarray, exact: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The sum of the series, the error from cutting it off, and that from rounding; each by (time, column)."""
    transforms = [spectra.of_sojourn(sojourn, line) for sojourn in sojourns]
    entries = _regenerations(sojourns, transforms)
    earned, counted = 0.0, 0.0
    for sojourn, spectrum, entered in zip(sojourns, transforms, entries, strict=True):
        earned += sojourn.rewards.T @ spectrum.occupancy * entered
        counted += sojourn.counts.T @ (spectrum.densities + spectrum.atoms) * entered
    columns = np.vstack([earned, earned / line.s, counted / line.s])
    values, blur = spectra.inverted(columns, line, times, _at_corner(sojourns, times))
    ranges = _ranges(sojourns, times, values + exact)
    blur += _hidden_ripple(sojourns, transforms, line, times)[:, None] * ranges

    # Errors in the kernel add up over the sojourns that the time holds.
    cycles = 1 + np.abs(entries[:, 0]).sum() * line.s[0].real * line.horizon
    noise = EPSILON * (32 + cycles) * np.outer(line.growth(times), np.abs(columns) @ line.taper())
    drift = QUADRATURE_ERROR + cycles * max(spectrum.leak for spectrum in transforms)
    aliased = 20 * math.exp(-spectra.DAMPING) * ranges * columns.any(axis=1)
    return values, blur, 3 * noise + drift * np.abs(values) + aliased


def _at_corner(sojourns: Sequence[Sojourn], times: np.ndarray) -> np.ndarray:
    """Which times are whole multiples of a fixed time, as the years are of a yearly overhaul."""
    multiples = times[:, None] / np.array([age for sojourn in sojourns for _, age, _ in sojourn.atoms])
    return (np.abs(multiples - np.rint(multiples)) < SAME_INSTANT * multiples).any(axis=1)


def _regenerations(sojourns: Sequence[Sojourn], transforms: Sequence[Spectrum]) -> np.ndarray:
    """The transform of those that are not atoms, by (kind of sojourn, term).

    With the kernel K = C + A in densities and atoms, the atoms are a = δ (I − A)⁻¹ and the others a C (I − K)⁻¹.
    """
    size, terms = len(sojourns), transforms[0].occupancy.shape[1]
    entries = np.zeros((size, terms), complex)
    step = max(500_000 // size**2, 1)
    for some in (slice(start, start + step) for start in range(0, terms, step)):
        pairs = list(zip(sojourns, transforms, strict=True))
        # By (term, to, from).
        of_densities = np.stack([spectrum.densities[:, some].T @ sojourn.leads for sojourn, spectrum in pairs], axis=2)
        rest = np.eye(size) - np.stack([spectrum.atoms[:, some].T @ sojourn.leads for sojourn, spectrum in pairs], 2)
        start = np.eye(size, 1)[None]
        if any(sojourn.atoms for sojourn in sojourns):
            start = np.linalg.solve(rest, start)
        entries[:, some] = np.linalg.solve(rest - of_densities, of_densities @ start)[:, :, 0].T
    return entries


def _hidden_ripple(
    sojourns: Sequence[Sojourn], transforms: Sequence[Spectrum], line: Line, times: np.ndarray
) -> np.ndarray:
    """How much of a wave that is too quick for the series can last until each time.

    An event passes on the share m of such a wave that the modulus of its transform gives. Only a clock that is sharp
    beside the series' waves carries it forward in time, by its mean d. So for any rate r, Chernoff's bound on the paths
    that reach t is e^(−rt) Σ (I − M)⁻¹, where M sums m e^(rd) over the events.
    """
    band = slice(line.terms // 2, line.terms * 2 // 3)
    damping, frequency = line.s[0].real, line.s[band.start].imag
    clocks = [clock for sojourn in sojourns for clock in sojourn.clocks]
    if min(map(_finest, clocks)) * frequency > 3:
        return np.zeros(len(times))
    rates = 2.0 ** np.arange(0, 9, 0.25)[:, None] / line.horizon
    passed = np.zeros((len(rates), len(sojourns), len(sojourns)))
    for state, (sojourn, spectrum) in enumerate(zip(sojourns, transforms, strict=True)):
        moduli = np.abs(spectrum.densities[:, band]).max(axis=1, initial=0)
        ages = [
            _carried(clock, mean, frequency) for clock, mean in zip(sojourn.clocks, spectrum.mean_ages, strict=True)
        ]
        shares = moduli * np.exp(np.minimum((rates + damping) * np.array(ages), 100))
        for event, age, chance in sojourn.atoms:
            if age <= spectra.REACH * line.horizon:
                shares[:, event] += chance * np.exp(np.minimum(rates[:, 0] * age, 100))
        passed[:, state] = shares @ sojourn.leads
    converges = np.abs(np.linalg.eigvals(passed)).max(axis=1) < 0.999_999
    paths = np.linalg.inv(np.eye(len(sojourns)) - passed[converges])[:, 0].sum(axis=1, keepdims=True)
    # A sharp clock may run past its mean, so paths count from 0.8 t on.
    return (np.abs(paths) * np.exp(-rates[converges] * 0.8 * times)).min(axis=0, initial=1.0)


def _finest(clock: TimeDistribution) -> float:
    """Its shortest fixed value, or the spread of its sharpest density if that is less."""
    densities = clock.random_parts or ([clock] if clock.has_density else [])
    return min([*(age for age, _ in clock.atoms[:1]), *(part.spread() for part in densities)])


def _carried(clock: TimeDistribution, mean: float, frequency: float) -> float:
    """How far in time its density, of this mean, carries a wave. A mixture's sharp part may lie past the mean."""
    if not clock.random_parts:
        return mean if clock.spread() * frequency < 10 else 0.0
    sharp = [part for part in clock.random_parts if part.spread() * frequency < 10]
    return max((float(part.age_at(np.ones(1))[0]) for part in sharp), default=0.0)
