"""A semi-Markov process over time, from the Markov renewal equation U = δ + U * K for the entries U.

Entries at times that follow from fixed times alone are listed exactly. All others are put on a lattice, each
split between its two neighbours so that means are kept, and the equation is solved there by Fourier transform.
The lattice is refined until the answer stops changing.
"""

from __future__ import annotations

import heapq
from collections.abc import Sequence

import numpy as np

from availsim.solvers.accuracy import Accuracy, ErrorKind
from availsim.solvers.distributions import SAME_INSTANT
from availsim.solvers.generator import NotConverged, Transient
from availsim.solvers.semi_markov.competing_risks import deadline
from availsim.solvers.semi_markov.sojourns import Exit, Stay, hazards

MOST_STATES = 64
_GOAL = 1e-7
_MOST_WORK = 6e7
_MOST_ATOMS = 20_000


def course(exits: Sequence[Sequence[Exit]], rewards: np.ndarray, counted: int, times: np.ndarray) -> Transient:
    """`rewards` is by (state, reward). The integrals have `counted` more columns: the mean of each count."""
    instants = atoms(exits, times[-1])
    values = np.tile(rewards[0], (len(times), 1))
    integrals = np.zeros((len(times), rewards.shape[1] + counted))
    error, left = 0.0, int(np.count_nonzero(times == 0))
    scale = np.maximum(np.abs(rewards).max(axis=0), 1)
    stop = len(times)
    while stop > left:
        start = int(np.searchsorted(times, times[stop - 1] / 16))
        some, cells, changes = times[start:stop], 512, [np.inf]
        earlier = _solved(exits, instants, rewards, counted, some, cells)
        while True:
            cells *= 2
            latest = _solved(exits, instants, rewards, counted, some, cells)
            size = np.hstack([scale * some[:, None], np.maximum(latest[1][:, len(scale) :], 1)])
            moved = np.abs(latest[0] - earlier[0]) / scale, np.abs(latest[1] - earlier[1]) / size
            changes.append(max(each.max(initial=0) for each in moved))
            # Next to a fixed time the error falls only as the step does; the earlier change guards against luck.
            estimate = max(2 * changes[-1], changes[-2] / 2)
            if estimate < _GOAL or (cells * (len(exits) + 8) ** 2 * 4 > _MOST_WORK and len(changes) > 2):
                break
            earlier = latest
        values[start:stop], integrals[start:stop] = latest
        error, stop = max(error, estimate + 1e-11), start
    return Transient(values[None], integrals[None], Accuracy("Markov renewal equation", ErrorKind.ESTIMATE, error))


def atoms(exits: Sequence[Sequence[Exit]], horizon: float) -> list[list[tuple[float, float]]]:
    """For each state, the instants at which it is entered with a chance above 0, and those chances."""
    found: list[list[tuple[float, float]]] = [[] for _ in exits]
    waiting = [(0.0, 0, 1.0)]
    for _ in range(_MOST_ATOMS):
        if not waiting:
            return found
        time, state, chance = heapq.heappop(waiting)
        while waiting and waiting[0][1] == state and waiting[0][0] <= time * (1 + SAME_INSTANT):
            chance += heapq.heappop(waiting)[2]
        found[state].append((time, chance))
        stay, last = deadline([each.clock for each in exits[state]])
        if time + stay <= horizon * (1 + SAME_INSTANT):
            chance *= np.exp(-hazards(exits[state], np.array([stay])).sum())
            for target, share in zip(exits[state][last].targets, exits[state][last].chances, strict=True):
                if chance * share > 1e-18:
                    heapq.heappush(waiting, (time + stay, int(target), chance * share))
    raise NotConverged("the fixed times repeat too often in this span")


def _solved(
    exits: Sequence[Sequence[Exit]],
    instants: list[list[tuple[float, float]]],
    rewards: np.ndarray,
    counted: int,
    times: np.ndarray,
    cells: int,
) -> tuple[np.ndarray, np.ndarray]:
    lattice = np.arange(cells) * (times[-1] / (cells - 8))
    stays = [Stay(own, lattice, max(cells // 256, 4)) for own in exits]
    curves = _on_lattice(stays, rewards, counted, cells)
    width = rewards.shape[1]
    areas = np.cumsum(curves[:width], axis=1) * lattice[1] - curves[:width] * lattice[1] / 2
    values = np.array([np.interp(times, lattice, curve) for curve in curves[:width]]).reshape(width, len(times)).T
    integrals = np.array([np.interp(times, lattice, curve) for curve in (*areas, *curves[width:])]).T
    for stay, entries, reward in zip(stays, instants, rewards, strict=True):
        for some in np.array_split(np.array(entries).reshape(-1, 2), 1 + len(entries) * len(times) // 200_000):
            # An event at exactly t has happened by t.
            ages = times * (1 + SAME_INSTANT) - some[:, :1]
            rows, columns = (ages >= 0).nonzero()
            here, spent, taken = (part * some[rows, 1] for part in stay.since(ages[rows, columns]))
            values += np.outer(np.bincount(columns, here, len(times)), reward)
            integrals[:, :width] += np.outer(np.bincount(columns, spent, len(times)), reward)
            for each, chances in zip(stay.exits, taken, strict=True):
                integrals[:, width:] += np.outer(np.bincount(columns, chances, len(times)), each.chances @ each.counts)
    return values, integrals


def _on_lattice(stays: list[Stay], rewards: np.ndarray, counted: int, cells: int) -> np.ndarray:
    """What the entries that are not atoms add to each reward and count, by (column, lattice point)."""
    size, length = len(stays), 4 * cells
    # Damping keeps what wraps around the transform's period below 1e-13.
    damping = np.exp(-30 * np.arange(cells + 1) / length)
    z = np.exp(-(30 + 2j * np.pi * np.arange(length // 2 + 1)) / length)
    ways = [(state, k, each) for state, stay in enumerate(stays) for k, each in enumerate(stay.exits)]
    spectra = [np.fft.rfft(stays[state].kernel(k) * damping, length) for state, k, _ in ways]
    entries = np.zeros((len(z), size), complex)
    step = max(2_000_000 // size**2, 1)
    for some in (slice(start, start + step) for start in range(0, len(z), step)):
        for sign in (1, -1):
            used = [n for n, (state, k, _) in enumerate(ways) if sign > 0 or k == stays[state].last]
            if not used:
                entries[some, 0] += sign
                continue
            system = np.tile(np.eye(size, dtype=complex), (len(z[some]), 1, 1))
            for n in used:
                for target, chance in zip(ways[n][2].targets, ways[n][2].chances, strict=True):
                    system[:, target, ways[n][0]] -= chance * spectra[n][some]
            entries[some] += sign * np.linalg.solve(system, np.eye(size, 1)[None])[:, :, 0]
    staying, counts = entries.copy(), np.zeros((len(z), counted), complex)
    for (state, _, each), spectrum in zip(ways, spectra, strict=True):
        leaving = entries[:, state] * spectrum
        staying[:, state] -= leaving
        counts += np.outer(leaving, each.chances @ each.counts)
    # A running sum that counts half of the last lattice point.
    summed = np.hstack([staying @ rewards, counts]).T * (1 + z) / (2 * (1 - z))
    curves = np.fft.irfft(summed, length)[:, :cells] / damping[:cells]
    # What lies this far below a curve's own peak is the transform's rounding.
    return np.where(np.abs(curves) < 1e-10 * np.abs(curves).max(axis=1, keepdims=True), 0, curves)
