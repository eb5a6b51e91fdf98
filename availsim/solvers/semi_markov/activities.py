"""What a Markov chain does while one activity of any distribution is under way.

With Q the rates among the states in which the activity goes on, and T its time, the chain is in state j when the
activity ends with the chance M = E exp(Q·T), and has by then spent the mean time N = ∫ P(T > t) exp(Q·t) dt in it.

exp(Q·t) is found at Gauss's nodes of one short piece of time, and by squaring at those of pieces that are 2, 4, 8 ...
times as late. Nothing is subtracted on the way, so a tiny chance keeps its digits. On each piece it is a polynomial,
which is integrated against the distribution; its last two terms are taken for the error.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from availsim.solvers import distributions
from availsim.solvers.distributions import TimeDistribution
from availsim.solvers.generator import NotConverged
from availsim.solvers.quadrature import Gauss

_GAUSS = Gauss(16)
# The activity is followed until it has this cumulative hazard.
_LAST_HAZARD = 200.0
_MOST_OCTAVES = 200


class Course(NamedTuple):
    """M and N, each by (first state, state); and how far either may be off."""

    ends_in: np.ndarray
    time_in: np.ndarray
    doubt_of_ends: np.ndarray
    doubt_of_time: np.ndarray


def course(rates: np.ndarray, leaving: np.ndarray, time: TimeDistribution) -> Course:
    """`rates` is by (from, to), and `leaving` has each state's rate of breaking the activity off."""
    size = len(rates)
    typical, last = time.age_at(np.array([1, _LAST_HAZARD])).tolist()
    fastest = float((rates.sum(axis=1) + leaving).max())
    if not 0 < typical <= last < distributions.OLDEST:
        raise NotConverged("a time that ages may never end")
    octaves = math.ceil(math.log2(last * max(2 * fastest, 4 / typical)))
    if octaves > _MOST_OCTAVES:
        raise NotConverged("a time has too long a tail beside the fastest rate")
    first = last / 2.0**octaves
    edges = np.append(0, first * 2.0 ** (np.arange(2 * octaves + 1) / 2))
    edges[-1] = last
    of_ends, of_time = _moments(time, edges)
    totals = np.zeros((4, size, size))

    def add(piece: int, at_nodes: np.ndarray) -> None:
        terms = np.tensordot(_GAUSS.to_coefficients, at_nodes[:, :size, :size], 1)
        tail = np.abs(terms[-2:]).sum(axis=0)
        for row, moments in enumerate((of_ends[piece], of_time[piece])):
            totals[row] += np.tensordot(moments, terms, 1)
            totals[2 + row] += moments[0] * tail

    nodes = _GAUSS.nodes(edges[:3], edges[1:4])
    at_nodes = _exponentials(rates, leaving, np.append(nodes.ravel(), first))
    add(0, at_nodes[:16])
    at_nodes = at_nodes[16:]
    for octave in range(octaves):
        add(1 + 2 * octave, at_nodes[:16])
        add(2 + 2 * octave, at_nodes[16:32])
        at_nodes = at_nodes @ at_nodes
        at_nodes /= at_nodes.sum(axis=2, keepdims=True)
    if len(time.atoms) == 1 and not time.has_density:
        # A fixed time ends at the last edge, where exp(Q·t) itself is known.
        totals[0], totals[2] = at_nodes[-1, :size, :size], 0
    else:
        # The quadrature of the density shows its own error in its sum.
        totals[2] += np.abs(totals[0]) * abs(of_ends[:, 0].sum() - 1)
    return Course(*np.maximum(totals, 0))


def _exponentials(rates: np.ndarray, leaving: np.ndarray, times: np.ndarray) -> np.ndarray:
    """exp(Q·t) = Σₖ Poisson(k; q·t) Pᵏ at each of some short times, with a last state for having left."""
    size = len(rates)
    jumps = np.zeros((size + 1, size + 1))
    jumps[:size, :size], jumps[:size, size] = rates, leaving
    pace = 1 / times.max()
    jumps /= pace
    jumps += np.diag(np.maximum(1 - jumps.sum(axis=1), 0))
    power, chances = np.eye(size + 1), np.exp(-pace * times)
    total = chances[:, None, None] * power
    for count in range(1, min(size, 60) + 20):
        power, chances = power @ jumps, chances * pace * times / count
        total += chances[:, None, None] * power
    return total


def _moments(time: TimeDistribution, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By (piece, degree): the integrals of each piece's Legendre polynomials against the density and the survival."""
    fine = np.union1d(edges, distributions.filled(time.landmarks()))
    fine = fine[fine <= edges[-1]]
    nodes, weights = _GAUSS.nodes(fine[:-1], fine[1:]), _GAUSS.weights(fine[:-1], fine[1:])
    pieces = np.searchsorted(edges, fine[:-1], side="right") - 1
    moments = np.zeros((2, len(edges) - 1, len(_GAUSS.x)))

    def add(row: int, pieces: np.ndarray, ages: np.ndarray, amounts: np.ndarray) -> None:
        places = 2 * (ages - edges[pieces, None]) / np.diff(edges)[pieces, None] - 1
        polynomials = legendre.legvander(places, len(_GAUSS.x) - 1)
        np.add.at(moments[row], pieces, np.einsum("pn,pnd->pd", amounts, polynomials))

    ending = time.density(nodes) * weights
    # A density may be infinite at 0.
    ending[0] = time.ended(fine[1:2]) * weights[0] / weights[0].sum()
    add(0, pieces, nodes, ending)
    add(1, pieces, nodes, time.survival(nodes) * weights)
    ages, chances = np.array([atom for atom in time.atoms if atom[0] <= edges[-1]]).reshape(-1, 2).T
    add(0, np.atleast_1d(np.searchsorted(edges, ages)) - 1, ages[:, None], chances[:, None])
    return moments[0], moments[1]
