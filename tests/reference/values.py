"""Numbers, expressions and the laws that say when an event happens."""

import math
import re
from dataclasses import dataclass
from functools import cache, cached_property

FUNCTIONS = {"__builtins__": {}, "min": min, "max": max, "exp": math.exp, "log": math.log, "sqrt": math.sqrt}
HOURS = {"s": 1 / 3600, "min": 1 / 60, "h": 1, "d": 24, "week": 168, "weeks": 168, "month": 730, "months": 730}
HOURS |= {"year": 8760, "years": 8760, "yr": 8760, "FIT": 1e-9}


def in_hours(written):
    """A plant, or a part of one, with plain durations such as `30 d` turned into hours."""
    if isinstance(written, dict):
        return {key: in_hours(value) for key, value in written.items()}
    if isinstance(written, list):
        return [in_hours(value) for value in written]
    match = isinstance(written, str) and re.fullmatch(r"([\d.]+) ?(\w+)", written)
    return float(match[1]) * HOURS[match[2]] if match and match[2] in HOURS else written


def in_design_rates(written, rate, unit):
    """The same with flows such as `250 t/h`, and volumes such as `4000 t`, as multiples of the design rate."""
    if isinstance(written, dict):
        return {key: in_design_rates(value, rate, unit) for key, value in written.items()}
    if isinstance(written, list):
        return [in_design_rates(value, rate, unit) for value in written]
    match = isinstance(written, str) and re.fullmatch(r"([\d.]+) (\S+)", written)
    return float(match[1]) / rate if match and match[2] in (unit, unit + "h", unit.removesuffix("/h")) else written


def listed(written):
    return written if isinstance(written, list) else [written]


@cache
def identifier(name):
    """A name as it is written in compiled expressions."""
    return "lambda_" if name == "lambda" else re.sub(r"[ -]", "_", name)


@cache
def compiled(text):
    text = re.sub(r"([\d.]+)\s*%", r"(\1 / 100)", text.strip())
    text = re.sub(r"\blambda\b", "lambda_", text)
    return compile(text.replace("^", "**"), "<plant>", "eval")


def evaluate(value, names):
    return float(eval(compiled(value), FUNCTIONS, names) if isinstance(value, str) else value)


def read_parameters(written):
    """Parameters may refer to each other in any order, so go round until all are known."""
    known = {}
    for _ in written:
        for name, value in written.items():
            try:
                known[identifier(name)] = evaluate(value, known)
            except NameError:
                continue
        if len(known) == len(written):
            break
    return known


@dataclass(frozen=True)
class Rate:
    """A rate, or with `is_mean` its inverse. It may read the state, `age` and `t`."""

    value: object
    is_mean: bool = False

    @cached_property
    def is_constant(self):
        return not (isinstance(self.value, str) and {"age", "t"} & set(compiled(self.value).co_names))

    def at(self, names):
        value = evaluate(self.value, names)
        return 1 / value if self.is_mean else value


@dataclass(frozen=True)
class Distribution:
    """The age at which an event falls due."""

    family: str
    arguments: dict
    is_constant = False


def read_distribution(written, parameters):
    if not isinstance(written, dict):
        written = {"fixed": written}
    [(family, arguments)] = written.items()
    if family == "empirical":
        family, arguments = "mixture", [{"share": 1 / len(arguments), "fixed": time} for time in arguments]
    if family == "mixture":
        parts = [
            read_distribution({key: part[key] for key in part.keys() - {"share"}}, parameters) for part in arguments
        ]
        return Distribution(
            family, {"parts": parts, "shares": [evaluate(part["share"], parameters) for part in arguments]}
        )
    if family == "fixed":
        arguments = {"value": arguments}
    names = {"beta": "shape", "eta": "scale"}
    return Distribution(family, {names.get(key, key): evaluate(value, parameters) for key, value in arguments.items()})


def read_time(written, parameters):
    """The law of a time that is given as a mean or as a distribution."""
    if not isinstance(written, dict):
        return Rate(written, is_mean=True)
    if "exponential" in written:
        return Rate(written["exponential"]["mean"], is_mean=True)
    return read_distribution(written, parameters)


def read_law(written, rate_key, time_keys, parameters):
    """The law that `written` gives under any of these keys, or None."""
    if rate_key in written:
        return Rate(written[rate_key])
    for key in time_keys:
        if key in written:
            return read_time(written[key], parameters)
    return None
