"""Which distributions are fitted to each sample, and the choice among them."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from availsim.base import progress
from availsim.fitting import empirical, exponential, goodness, mixtures, shaped
from availsim.fitting.families import FAMILIES
from availsim.fitting.results import AT_B10, Fit, Interval
from availsim.fitting.samples import Sample
from availsim.fitting.terms import Terms, stacks

DISTRIBUTIONS = ("exponential", *FAMILIES)
# These are fitted only where they are needed, or asked for.
OTHERS = ("mixture", "empirical", shaped.POWER_LAW)
# Another distribution is clearly better if it has this many events behind it, and an AICc that is this much lower.
FEWEST_TO_CHOOSE, CLEARLY_BETTER = 5, 4.0
# With a p-value below the first a mixture is tried, and below the second a fit is rejected.
DOUBTFUL, REJECTED = 0.05, 0.001


@np.errstate(all="ignore")
def fit_samples(samples: Sequence[Sample], only: str | None = None, hazards: np.ndarray = AT_B10) -> list[list[Fit]]:
    """The fits of each sample. There may be none of the `only` distribution that is asked for."""
    terms, fits = list(map(Terms.of, samples)), [list[Fit]() for _ in samples]
    if only in (None, "exponential"):
        fits = [[exponential.fit(sample, its_terms, hazards)] for sample, its_terms in zip(samples, terms, strict=True)]
    settled = [position for position, sample in enumerate(samples) if shaped.can_settle_a_shape(sample)]
    names = [name for name in (*FAMILIES, shaped.POWER_LAW) if name == only or (only is None and name in FAMILIES)]
    done = 0
    for stack in stacks(terms, settled if names else []):
        for name in names:
            progress.tell("Fitting", done / (len(settled) * len(names)))
            for position, fit in shaped.fit(name, stack, samples, hazards):
                fits[position].append(fit)
            done += len(stack.positions)
    fits = [some and goodness.tested(samples[k], terms[k], some) for k, some in enumerate(fits)]

    if only in (None, "mixture"):
        needy = [k for k in settled if samples[k].events >= mixtures.FEWEST_EVENTS and (only or _is_doubtful(fits[k]))]
        bars = {k: math.inf if only else _best(fits[k]).aicc - CLEARLY_BETTER for k in needy}
        for position, fit in mixtures.fit(samples, terms, bars, hazards):
            fits[position] += goodness.tested(samples[position], terms[position], [fit])
    for sample, some in zip(samples, fits, strict=True):
        is_needed = only == "empirical" or (only is None and _best(some).p_value < REJECTED)
        if is_needed and (listed := empirical.fit(sample, hazards)):
            some.append(listed)
    return fits


def fit_sample(sample: Sample, distribution: str, hazards: np.ndarray = AT_B10) -> Fit | None:
    """None if the sample can't settle its parameters."""
    return next(iter(fit_samples([sample], distribution, hazards)[0]), None)


def _best(fits: list[Fit]) -> Fit:
    return min(fits, key=lambda fit: (fit.is_contradicted, fit.aicc))


def _is_doubtful(fits: list[Fit]) -> bool:
    return _best(fits).p_value < DOUBTFUL or min(fits, key=lambda fit: fit.aicc).is_contradicted


def across_fits(fits: list[Fit], chosen: Fit) -> tuple[Interval, Interval]:
    """The chosen mean and B10, with limits that span those of every fit that is not clearly worse than the best.

    A fit's own limits hold only if its family is right, which a small or censored sample seldom shows.
    """
    bar = _best(fits).aicc + CLEARLY_BETTER
    rivals = [chosen, *(fit for fit in fits if not (chosen.times or fit.is_contradicted or fit.aicc > bar))]

    def spanning(intervals: list[Interval]) -> Interval:
        return Interval(intervals[0].value, min(each.low for each in intervals), max(each.high for each in intervals))

    return spanning([fit.mean for fit in rivals]), spanning([fit.ages[0] for fit in rivals])


def choose(sample: Sample, fits: list[Fit]) -> Fit:
    """The first of `fits`, unless another is clearly better and has a mean that the data don't contradict.

    The times themselves are among the fits only if all others are rejected.
    """
    if sample.events < FEWEST_TO_CHOOSE:
        return fits[0]
    if fits[-1].times:
        return fits[-1]
    best = _best(fits)
    return best if best.aicc < fits[0].aicc - CLEARLY_BETTER or fits[0].p_value < REJECTED else fits[0]
