"""Reads `uncertain`: for a parameter or a path, the distribution of its true value."""

from __future__ import annotations

from dataclasses import fields as dataclass_fields
from typing import NamedTuple

from availsim.base.diagnostics import already_reported, problem
from availsim.base.names import identifier
from availsim.expressions.kinds import MONEY, Number
from availsim.expressions.values import Value
from availsim.model.timing import Distribution
from availsim.reader import overrides
from availsim.reader.fields import Fields, Reading
from availsim.reader.keys import number_kind
from availsim.reader.nodes import Entry, Mapping, Node, Scalar
from availsim.reader.overrides import Override
from availsim.reader.read_timing import read_timing
from availsim.reader.scope import Scope

_BARE_PARAMETER = MONEY._replace(noun="a number", example="2.5")
_NOUNS = {1: ("a duration", "8 h or 2.5 d"), -1: ("a rate", "0.005 or 3/year"), 0: ("a number", "2.5")}


class UncertainInput(NamedTuple):
    """`name` is as for `--set`, and `input` is the same however it is spelt. `kind` has its range."""

    name: str
    input: tuple[str, ...]
    kind: Number
    distribution: Distribution
    # The power of time of its samples, or None if they are bare numbers.
    power: float | None


class _InputScope(Scope):
    """A distribution is declared as that of a time. Here its times are values of the input's own kind."""

    kind: Number
    power: float | None

    def value(self, node: Scalar, kind: Number, key: str, calls: tuple[str, ...] = ()) -> Value:
        if kind.power == 1:
            is_bound = key in ("low", "mode", "high", "fixed", "each time")
            kind = self.kind._replace(above_low=False) if is_bound else self.kind._replace(low=0, above_low=True)
            dimension = self.resolve(self.parse(node), node).dimension
            if dimension.firm and dimension.power:
                self.power = self.power or dimension.power
                if self.kind is _BARE_PARAMETER:
                    kind = kind._replace(power=int(self.power))
        return super().value(node, kind, key, calls)


def read_uncertain(entry: Entry, root: Node, reading: Reading) -> UncertainInput:
    key, node, _ = entry
    target = overrides.target(root, Override(key, Scalar("", key.place)))
    kind = _kind(key, target, reading.scope)
    if not isinstance(node, Mapping):
        hint = "write it as in {lognormal: {median: 4000 h, error_factor: 3}}"
        raise problem("wrong-type", f"{key.text} needs a distribution", node.place, hint)
    scope = _InputScope(**{field.name: getattr(reading.scope, field.name) for field in dataclass_fields(Scope)})
    scope.kind = kind
    scope.power = (kind.power or None) if target.path[0] == "parameters" else None
    # A transition's `time` is a key that takes any distribution.
    wrapper = Fields(Mapping((), key.place), "distribution", key, "", Reading(scope, reading.problems))
    wrapper.entries["time"] = entry
    timing = read_timing(wrapper, "time")
    reading.scope.bare_time, reading.scope.unit_time = scope.bare_time, scope.unit_time
    if timing is None:
        raise already_reported()
    if isinstance(timing, Value):
        # An exponential distribution is read as its rate.
        parameters = {"shape": timing.replaced(1.0), "mean": timing.replaced(1 / timing.number)}
        timing = Distribution("gamma", parameters, node.place)
    return UncertainInput(key.text, target.input, kind, timing, scope.power)


def _kind(key: Scalar, target: overrides.Target, scope: Scope) -> Number:
    kind = number_kind(target.kind)
    if kind is None or kind.whole or target.path[0] == "uncertain":
        hint = "name a rate, a time, a share or an amount; try counts and choices with 'availsim sweep'"
        raise problem("wrong-type", f"'{key.text}' can't be drawn from a distribution", key.place, hint)
    for replaced in target.replaces:
        if isinstance(replaced.value, Mapping):
            message = f"one number for '{key.text}' would take the place of all of '{replaced.key.text}'"
            hint = "name a number inside it, as in pump.time_to_failure.weibull.scale or pump.modes.seal.mttf"
            raise problem("conflict", message, key.place, hint, replaced.key.place)
    if target.path[0] == "parameters":
        parameter = scope.parameters.get(identifier(target.path[1]))
        if parameter is None:
            raise already_reported()
        if not parameter.dimension.firm:
            return _BARE_PARAMETER
        power = int(parameter.dimension.power or 0)
        noun, example = _NOUNS.get(power, _NOUNS[0])
        return MONEY._replace(noun=noun, example=example, power=power)
    return kind._replace(may_read=frozenset(), shapes_chain=False)
