"""When an event happens: at a rate, or after a time with a named distribution."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from availsim.base.diagnostics import Place
from availsim.expressions.values import Value

# The 95th percentile of the standard normal distribution, which defines a lognormal's error factor.
_Z_95 = 1.6448536269514722


class Distribution(NamedTuple):
    """`parameters` are as the file gives them. A mixture or an empirical time has `parts` instead, with shares."""

    family: str
    parameters: Mapping[str, Value]
    place: Place
    parts: tuple[tuple[float, Distribution], ...] = ()

    def standard_form(self) -> tuple[str, dict[str, Any]]:
        """The family and its parameters, in one spelling for each family.

        weibull and gamma (Erlang too): shape, scale. lognormal: mu, sigma, both of the logarithm.
        uniform: low, high. triangular: low, mode, high. fixed: value.
        mixture (empirical too): parts, each a share with the standard form of a time that has no parts itself.
        """
        if self.parts:
            forms = [(share, *part.standard_form()) for share, part in self._simple_parts()]
            return "mixture", {"parts": sorted(forms, key=lambda form: (form[1], sorted(form[2].items()), form[0]))}
        given = {name: value.number for name, value in self.parameters.items()}
        if self.family == "weibull" and "mean" in given:
            return "weibull", {"shape": given["shape"], "scale": given["mean"] / math.gamma(1 + 1 / given["shape"])}
        if self.family in ("gamma", "erlang"):
            shape = given["stages" if self.family == "erlang" else "shape"]
            return "gamma", {"shape": shape, "scale": given["mean"] / shape}
        if self.family == "lognormal":
            if "sd" in given:
                sigma = math.sqrt(math.log1p(min(max(given["sd"] / given["mean"], 1e-12), 1e12) ** 2))
            else:
                sigma = math.log(given["error_factor"]) / _Z_95
            mu = math.log(given["median"]) if "median" in given else math.log(given["mean"]) - sigma**2 / 2
            return "lognormal", {"mu": mu, "sigma": sigma}
        return self.family, given

    def _simple_parts(self) -> list[tuple[float, Distribution]]:
        nested = [(share * inner, simple) for share, part in self.parts for inner, simple in part._simple_parts()]
        return nested or [(1.0, self)]

    def in_words(self, amount: Callable[[Value], str]) -> str:
        """`amount` writes one number."""
        if self.family == "empirical":
            times = sorted((part.parameters["value"] for _, part in self.parts), key=lambda time: time.number)
            mean = amount(times[0].replaced(self.mean))
            return f"one of {len(times):,} times from {amount(times[0])} to {amount(times[-1])} (mean {mean})"
        if self.parts:
            shares = (f"{100 * share:.6g}% {part.in_words(amount)}" for share, part in self.parts)
            return f"a mixture of {' and '.join(shares)}"
        if self.family == "fixed":
            return f"exactly {amount(self.parameters['value'])}"
        parameters = ", ".join(f"{name.replace('_', ' ')} {amount(value)}" for name, value in self.parameters.items())
        return f"{self.family} ({parameters})"

    @property
    def mean(self) -> float:
        if self.parts:
            return math.fsum(share * part.mean for share, part in self.parts)
        if "mean" in self.parameters:
            return self.parameters["mean"].number
        family, numbers = self.standard_form()
        if family == "weibull":
            return numbers["scale"] * math.gamma(1 + 1 / numbers["shape"])
        if family == "lognormal":
            return math.exp(numbers["mu"] + numbers["sigma"] ** 2 / 2)
        # A fixed, uniform or triangular time has the mean of its parameters.
        return sum(numbers.values()) / len(numbers)


# A Value is a rate, which may read the state, `t` and `age`.
Timing = Value | Distribution


def has_clock(timing: Timing) -> bool:
    """Whether the event remembers how long it has been under way."""
    return isinstance(timing, Distribution) or "age" in timing.reads


def is_fixed(timing: Timing) -> bool:
    return isinstance(timing, Distribution) and timing.family == "fixed"


def is_discrete(timing: Timing) -> bool:
    """Whether it takes only some fixed values."""
    parts = timing.parts if isinstance(timing, Distribution) else ()
    return all(is_discrete(part) for _, part in parts) if parts else is_fixed(timing)


def fixed_values(timing: Timing) -> list[float]:
    """The values that it takes with a chance above 0."""
    if not isinstance(timing, Distribution):
        return []
    return [timing.mean] if is_fixed(timing) else [value for _, part in timing.parts for value in fixed_values(part)]


def mean_time(timing: Timing) -> float | None:
    """None if it depends on the state, the time or the point of a sweep."""
    if isinstance(timing, Distribution):
        return timing.mean
    if timing.reads or timing.varied:
        return None
    return 1 / timing.number if timing.number else math.inf


def erlang_stages(timing: Timing) -> int:
    """How many equal exponential stages make up this time exactly; 0 if none do."""
    if not isinstance(timing, Distribution):
        return 0
    if timing.family == "erlang":
        return int(timing.parameters["stages"].number)
    shape = timing.parameters["shape"].number if timing.family in ("gamma", "weibull") else 0
    is_whole_gamma = timing.family == "gamma" and shape == int(shape) <= 100
    return int(shape) if shape == 1 or is_whole_gamma else 0


def is_same_time(one: Timing, other: Timing) -> bool:
    """Whether they have the same distribution, however the file spells it."""
    if isinstance(one, Distribution) and isinstance(other, Distribution):
        return _is_same_form(*one.standard_form(), *other.standard_form())
    if isinstance(one, Distribution) or isinstance(other, Distribution):
        return False
    if one.reads or other.reads:
        return one.text.split() == other.text.split()
    return bool(np.allclose(one.number, other.number, 1e-9, 0))


def _is_same_form(family: str, ours: dict[str, Any], other_family: str, theirs: dict[str, Any]) -> bool:
    if family == other_family == "mixture":
        return len(ours["parts"]) == len(theirs["parts"]) and all(
            math.isclose(one[0], other[0]) and _is_same_form(*one[1:], *other[1:])
            for one, other in zip(ours["parts"], theirs["parts"], strict=True)
        )
    return family == other_family and all(math.isclose(ours[name], theirs[name]) for name in ours)
