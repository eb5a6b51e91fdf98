"""Random deviates. Each stands for its mean, and is made of parameters with the distributions that `uncertain` has."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from functools import reduce

from availsim.base.diagnostics import problem
from availsim.reader.open_psa.elements import Element
from availsim.reader.open_psa.terms import ONE, TWO, ZERO, Term, call, if_below, name, number

# Makes a parameter from its value, and the family and the keys of its distribution.
Declare = Callable[[Term, str, dict[str, Term]], Term]
# The fewest and the most arguments of each.
ARGUMENTS: dict[str, tuple[int, int | None]] = {
    f"{family}-deviate": (2, 2) for family in ("uniform", "normal", "gamma", "beta")
} | {
    "lognormal-deviate": (2, 3),
    "histogram": (2, None),
}
_Z_95 = 1.6448536269514722


def of(element: Element, arguments: list[Term], declare: Declare) -> Term:
    """The arguments of a histogram are its lower end, and then the upper end and the weight of each bin."""

    def require(holds: bool, what: str) -> None:
        if not holds:
            raise problem("range", f"<{element.tag}> needs {what}", element.place)

    first, second, *rest = arguments
    match element.tag.removesuffix("-deviate"):
        case "uniform":
            require(first.value < second.value, "a lower end below its upper end")
            return declare(first.plus(second).over(TWO), "uniform", {"low": first, "high": second})
        case "gamma":
            require(min(first.value, second.value) > 0, "a shape and a scale above 0")
            return _gamma(first, first.times(second), declare)
        case "beta":
            # X / (X + Y), where X and Y have gamma distributions with one scale.
            require(min(first.value, second.value) > 0, "two shapes above 0")
            x, y = _gamma(first, first, declare), _gamma(second, second, declare)
            return x.over(x.plus(y))
        case "normal":
            # μ + σ log X, where log X is standard normal.
            require(second.value > 0, "a standard deviation above 0")
            x = declare(ONE, "lognormal", {"median": ONE, "error_factor": call("exp", number(_Z_95))})
            return first.plus(second.times(call("log", x)))
        case "lognormal" if rest:
            from statistics import NormalDist

            level = rest[0].value
            require(first.value > 0 and second.value > 1, "a mean above 0 and an error factor above 1")
            require(0.5 < level < 1, "a level between 0.5 and 1")
            factor = second.to_the(number(NormalDist().inv_cdf(0.95) / NormalDist().inv_cdf(level)))
            return declare(first, "lognormal", {"mean": first, "error_factor": factor})
        case "lognormal":
            require(second.value > 0, "a standard deviation above 0")
            keys = {"median": call("exp", first), "error_factor": call("exp", number(_Z_95).times(second))}
            return declare(call("exp", first.plus(second.to_the(TWO).over(TWO))), "lognormal", keys)
    ends, weights = [term.value for term in (first, *arguments[1::2])], [term.value for term in arguments[2::2]]
    require(all(a < b for a, b in itertools.pairwise(ends)), "ends that rise")
    require(min(weights) >= 0 and sum(weights) > 0, "weights of 0 or more, not all 0")
    return _histogram(ends, [weight / sum(weights) for weight in weights], declare)


def _gamma(shape: Term, mean: Term, declare: Declare) -> Term:
    return declare(mean, "gamma", {"shape": shape, "mean": mean})


def _histogram(ends: list[float], shares: list[float], declare: Declare) -> Term:
    """F⁻¹(U) for a uniform U, as a sum of steps and ramps. Where U has its own mean, this has its mean too."""
    bins = [(low, high, share) for (low, high), share in zip(itertools.pairwise(ends), shares, strict=True) if share]
    mean = sum(share * (low + high) / 2 for low, high, share in bins)
    half = number(0.5)
    u, below, top, ramps = declare(half, "uniform", {"low": ZERO, "high": ONE}), 0.0, 0.0, []
    for low, high, share in bins:
        ramp = call("min", call("max", u.minus(number(below)).over(number(share)), ZERO), ONE)
        ramps += [if_below(u, number(below), ZERO, number(low - top)), ramp.times(number(high - low))]
        below, top = below + share, high
    drawn = reduce(Term.plus, ramps)
    return name(f"({number(mean).text} if {u.text} == {half.text} else {drawn.text})", mean)
