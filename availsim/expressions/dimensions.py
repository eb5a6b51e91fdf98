"""The power of time in an expression.

A bare number has no known dimension: it is a plain factor in a product, and is in the plant's time unit where a
time or a rate is needed. Only units that are written out can contradict each other.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from availsim.expressions.syntax import Tree


class Dimension(NamedTuple):
    power: float | None
    firm: bool = False  # It comes from written units alone, not from `t` or `age` beside bare numbers.


BARE = Dimension(None)
CLOCK = Dimension(1)
# A measure that is known to be no time and no rate.
PURE = Dimension(0, True)


class Mismatch(Exception):
    """The units of one step contradict each other."""


def noun(power: float) -> str:
    return {1.0: "a duration", -1.0: "a rate", 0.0: "a plain number"}.get(power, f"a time to the power {power:g}")


def of_step(tree: Tree, args: list[Dimension], constants: list[Any]) -> tuple[Dimension, bool]:
    """The dimension of one step, and whether the step takes a bare number as a time or a rate."""
    match tree.op:
        case "product":
            signs = [1] + [1 if sign == "*" else -1 for sign in tree.value]
            known = [(sign, arg) for sign, arg in zip(signs, args, strict=True) if arg.power]
            power = round(sum(sign * (arg.power or 0) for sign, arg in known), 9)
            return Dimension(power, all(arg.firm for _, arg in known)) if power else BARE, False
        case "sum" | "min" | "max":
            return _alike(args, constants)
        case "if":
            return _alike(args[::2], constants[::2])
        case "compare":
            return BARE, _alike(args, constants)[1]
        case "negative":
            return args[0], False
        case "sqrt":
            return args[0]._replace(power=args[0].power and args[0].power / 2), False
        case "power" if args[0].power and not args[1].power and isinstance(constants[1], float):
            power = round(args[0].power * constants[1], 9)
            return args[0]._replace(power=power) if power and np.isfinite(power) else BARE, False
        case "power" | "exp" | "log":
            if any(arg.power and arg.firm for arg in args):
                raise Mismatch(f"{'a power' if tree.op == 'power' else tree.op} needs a plain number here")
            return BARE, any(arg.power for arg in args)
    return BARE, False


def _alike(args: list[Dimension], constants: list[Any]) -> tuple[Dimension, bool]:
    """Values that are added or compared must be of one dimension; a bare 0 goes with any."""
    zero = [arg.power is None and c is not None and not np.any(c) for arg, c in zip(args, constants, strict=True)]
    args = [arg for arg, is_zero in zip(args, zero, strict=True) if not is_zero] or [BARE]
    firm = {arg for arg in args if arg.firm}
    if len(firm) > 1:
        one, other, *_ = (noun(power) for power in sorted((arg.power or 0 for arg in firm), reverse=True))
        raise Mismatch(f"{one} and {other} can't be added or compared")
    differ = len({arg.power or 0 for arg in args}) > 1
    return (firm.pop() if firm else BARE if differ else args[0]), differ
