"""Markov chain algebra that only adds and multiplies positive numbers, so tiny results keep their digits.

A chain is a dense matrix of rates with a zero diagonal, and starts in state 0.
"""

import math

import numpy as np
from scipy import sparse, special
from scipy.sparse import csgraph

MOST_STEPS = 20_000


def reachable(rates):
    return np.sort(csgraph.breadth_first_order(sparse.csr_array(rates), 0, return_predecessors=False))


def closed_classes(rates):
    graph = sparse.csr_array(rates)
    count, label = csgraph.connected_components(graph, connection="strong")
    sources, targets = graph.nonzero()
    leaking = set(label[sources[label[sources] != label[targets]]])
    return [np.flatnonzero(label == number) for number in range(count) if number not in leaking]


def stationary(rates):
    """The long-run distribution of an irreducible chain, by Grassmann, Taksar and Heyman's elimination."""
    order = np.argsort(-np.count_nonzero(rates, axis=1), kind="stable")  # few neighbours: little fill
    work = rates[np.ix_(order, order)]
    for last in range(len(work) - 1, 0, -1):
        sources, targets = np.flatnonzero(work[:last, last]), np.flatnonzero(work[last, :last])
        work[sources, last] /= work[last, targets].sum()
        work[np.ix_(sources, targets)] += np.outer(work[sources, last], work[last, targets])
    weights = np.ones(len(work))
    for state in range(1, len(work)):
        weights[state] = weights[:state] @ work[:state, state]
    return weights[np.argsort(order)] / weights.sum()


def absorption(rates, ends):
    """The chance of entering each of the disjoint sets `ends` first, and the mean time until then.

    Every state must be reachable and lead to an end, and the start must lie outside the ends. Each end
    becomes one state that returns to the start at rate 1, so its long-run weight goes with its chance.
    """
    inner = np.setdiff1d(np.arange(len(rates)), np.concatenate(ends))
    count = len(inner)
    cycle = np.zeros((count + len(ends),) * 2)
    cycle[:count, :count] = rates[np.ix_(inner, inner)]
    for number, end in enumerate(ends):
        cycle[:count, count + number] = rates[np.ix_(inner, end)].sum(axis=1)
    cycle[count:, 0] = 1
    weights = stationary(cycle)
    returns = weights[count:].sum()
    return weights[count:] / returns, weights[:count].sum() / returns


def long_run(rates):
    result, kept = np.zeros(len(rates)), reachable(rates)
    rates = rates[np.ix_(kept, kept)]
    classes = closed_classes(rates)
    chances = absorption(rates, classes)[0] if len(classes) > 1 else [1]
    for chance, members in zip(chances, classes, strict=True):
        result[kept[members]] = chance * stationary(rates[np.ix_(members, members)])
    return result


def stopped_at(rates, target):
    """The chain that stays in the states of the mask `target` once it is there."""
    return np.where(target[:, None], 0.0, rates)


def mean_time_to(rates, target):
    """The mean time until the mask `target` is entered, or None if that may never happen."""
    if target[0]:
        return 0.0
    rates = stopped_at(rates, target)
    kept = reachable(rates)
    rates, target = rates[np.ix_(kept, kept)], target[kept]
    if not all(target[members].all() for members in closed_classes(rates)):
        return None
    return float(absorption(rates, [np.flatnonzero(target)])[1])


def uniformize(step, columns, jumps):
    """Each column after a Poisson number of steps with mean `jumps`, and its integral over that mean."""
    counts = np.arange(math.ceil(jumps + 12 * math.sqrt(jumps) + 40))
    exactly = np.exp(special.xlogy(counts, jumps) - jumps - special.gammaln(counts + 1))
    exactly /= exactly.sum()
    more = np.append(np.cumsum(exactly[:0:-1])[::-1], 0)
    final, integral = np.zeros_like(columns), np.zeros_like(columns)
    for count in counts:
        final += exactly[count] * columns
        integral += more[count] * columns
        columns = step @ columns
    return final, integral


def at_time(rates, time, start=None):
    """The distribution at `time`, and the expected time spent in each state until then.

    `start` is the distribution at time 0, or a matrix with one in each column.
    """
    if start is None:
        start = np.eye(1, len(rates))[0]
    leaving = rates.sum(axis=1)
    pace = 1.05 * leaving.max() or 1.0
    step = ((sparse.csr_array(rates) + sparse.diags_array(pace - leaving)) / pace).T.tocsr()
    jumps = pace * time
    if jumps <= MOST_STEPS:
        final, integral = uniformize(step, start, jumps)
        return final, integral / pace
    doublings = math.ceil(math.log2(jumps))
    final, integral = uniformize(step, np.eye(len(rates)), jumps / 2**doublings)
    for _ in range(doublings):
        final, integral = final @ final, integral + final @ integral
        final /= final.sum(axis=0)
    return final @ start, integral @ start / pace


def entered_by(chances, rates):
    """The chain with one more state in front, which is left at rate 1 for the distribution `chances`."""
    whole = np.zeros((len(rates) + 1,) * 2)
    whole[0, 1:], whole[1:, 1:] = chances, rates
    np.fill_diagonal(whole, 0)
    return whole
