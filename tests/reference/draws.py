"""Random times, from a distribution or a hazard."""

import math
from functools import cache
from statistics import NormalDist

from scipy import integrate, optimize, stats


def standard_form(distribution):
    """The family's name in `random`, and its arguments there."""
    given = distribution.arguments
    match distribution.family:
        case "uniform":
            return "uniform", given["low"], given["high"]
        case "triangular":
            return "triangular", given["low"], given["high"], given["mode"]
        case "exponential":
            return "gammavariate", 1, given["mean"]
        case "weibull":
            scale = given.get("scale") or given["mean"] / math.gamma(1 + 1 / given["shape"])
            return "weibullvariate", scale, given["shape"]
        case "gamma" | "erlang":
            shape = given.get("shape") or given["stages"]
            return "gammavariate", shape, given["mean"] / shape
        case "lognormal" if "median" in given:
            sigma = math.log(given["error_factor"]) / NormalDist().inv_cdf(0.95)
            return "lognormvariate", math.log(given["median"]), sigma
        case "lognormal":
            variance = math.log(1 + (given["sd"] / given["mean"]) ** 2)
            return "lognormvariate", math.log(given["mean"]) - variance / 2, math.sqrt(variance)
    raise ValueError(f"unknown distribution {distribution.family!r}")


@cache
def in_scipy(family, first, second, mode=None):
    match family:
        case "uniform":
            return stats.uniform(first, second - first)
        case "triangular":
            return stats.triang((mode - first) / (second - first), first, second - first)
        case "weibullvariate":
            return stats.weibull_min(second, scale=first)
        case "gammavariate":
            return stats.gamma(first, scale=second)
    return stats.lognorm(second, scale=math.exp(first))


def survival(distribution, age):
    given = distribution.arguments
    if distribution.family == "mixture":
        return sum(share * survival(part, age) for share, part in zip(given["shares"], given["parts"], strict=True))
    if distribution.family == "fixed":
        return float(given["value"] > age)
    return in_scipy(*standard_form(distribution)).sf(age) if age else 1.0


def draw(dice, distribution, age):
    """The age at which an event falls due, given that it has not by `age`. Past the longest life it is due at once."""
    if distribution.family == "fixed":
        return distribution.arguments["value"]
    if distribution.family == "mixture":
        parts, shares = distribution.arguments["parts"], distribution.arguments["shares"]
        weights = [share * survival(part, age) for share, part in zip(shares, parts, strict=True)]
        return draw(dice, dice.choices(parts, weights)[0], age) if any(weights) else age
    family, *arguments = standard_form(distribution)
    for _ in range(30):
        due = getattr(dice, family)(*arguments)
        if due >= age:
            return due
    law = in_scipy(family, *arguments)
    left = law.sf(age)
    return float(law.isf(left * (1 - dice.random()))) if left > 0 else age


def time_to_gather(hazard, amount, limit):
    """When the integral of `hazard` from 0 reaches `amount`; infinite if not by `limit`."""

    def missing(end, start, left):
        return left - integrate.quad(hazard, start, end, epsabs=1e-7, epsrel=1e-7)[0]

    # In growing pieces, since a steep hazard may overflow at ages that no unit reaches.
    start = 0.0
    for end in (limit / 64, limit / 16, limit / 4, limit):
        left = missing(end, start, amount)
        if left <= 0:
            return optimize.brentq(missing, start, end, args=(start, amount), rtol=1e-7)
        start, amount = end, left
    return math.inf
