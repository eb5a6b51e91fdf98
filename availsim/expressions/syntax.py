"""The text of a value to a tree. Nothing here evaluates, and Python's own parser is never used."""

from __future__ import annotations

import re
from collections.abc import Collection, Container, Iterator, Mapping
from typing import Any, NamedTuple

from availsim.base import limits
from availsim.base.diagnostics import Place, PlantError, closest, problem
from availsim.base.names import identifier
from availsim.base.time_units import FIT_PER_HOUR, TIME_UNITS, time_unit
from availsim.expressions import tokens
from availsim.expressions.tokens import Token

FUNCTIONS = ("min", "max", "exp", "log", "sqrt")
# People try to call these as functions.
_DISTRIBUTIONS = ("weibull", "lognormal", "gamma", "erlang", "uniform", "triangular", "exponential", "fixed")
# As in "166 per million hours" and "2 million hours".
_MULTIPLES = {"thousand": 1e3, "million": 1e6, "billion": 1e9}
COMPARISONS = ("<=", ">=", "==", "!=", "<", ">")


class Tree(NamedTuple):
    """`op` is an operator or function, or a leaf: number, percent, quantity, name, read, text."""

    op: str
    args: tuple[Tree, ...] = ()
    value: Any = None
    start: int = 0
    end: int = 0

    def walk(self) -> Iterator[Tree]:
        yield self
        for arg in self.args:
            yield from arg.walk()


# The plant's own units of flow and of volume. One of each is so many hours at the design rate, to this power.
OwnUnits = Mapping[str, tuple[float, int]]


def parse(
    text: str, place: Place, parameters: Container[str] = (), calls: Collection[str] = (), units: OwnUnits | None = None
) -> Tree:
    """`parameters` are needed to refuse `1/h` beside a parameter h; `calls` are further function names."""
    if len(text) > limits.EXPRESSION_LENGTH:
        message = f"the expression is longer than the limit of {limits.EXPRESSION_LENGTH:,} characters"
        raise problem("limit", message, place, "split it into parameters")
    tokens.refuse_misprints(text, place)
    parser = _Parser(text, place, parameters, calls, units or {})
    tree = parser.conditional()
    if parser.next.kind != "end":
        raise parser.unexpected()
    return tree


class _Parser:
    def __init__(
        self, text: str, place: Place, parameters: Container[str], calls: Collection[str], units: OwnUnits
    ) -> None:
        self.text, self.place, self.parameters, self.calls, self.units = text, place, parameters, calls, units
        self.tokens = tokens.split(text, parameters)
        self.at = 0
        self.depth = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.at]

    def take(self, *signs: str) -> Token | None:
        if self.next.kind != "sign" or self.next.text not in signs:
            return None
        self.at += 1
        return self.tokens[self.at - 1]

    def fail(self, code: str, message: str, token: Token, hint: str = "") -> PlantError:
        return token.problem(code, message, self.place, hint)

    def unexpected(self) -> PlantError:
        return tokens.unexpected(self.next, self.tokens[self.at - 1], self.text, self.place, self.parameters)

    def nest(self) -> None:
        self.depth += 1
        if self.depth > limits.EXPRESSION_DEPTH:
            message = f"the expression is nested deeper than the limit of {limits.EXPRESSION_DEPTH} levels"
            raise self.fail("limit", message, self.next, "split it into parameters")

    def conditional(self) -> Tree:
        self.nest()
        tree = self.logic("or")
        if self.take("if"):
            condition = self.logic("or")
            if not self.take("else"):
                raise self.fail("expression", "'if' needs an 'else'", self.tokens[self.at - 1], "a if c else b")
            tree = _node("if", [tree, condition, self.conditional()])
        self.depth -= 1
        return tree

    def logic(self, word: str) -> Tree:
        args = []
        while True:
            args.append(self.logic("and") if word == "or" else self.negation())
            if not self.take(word):
                return _node(word, args) if len(args) > 1 else args[0]

    def negation(self) -> Tree:
        if not self.take("not"):
            return self.chain("compare", COMPARISONS)
        self.nest()
        tree = _node("not", [self.negation()])
        self.depth -= 1
        return tree

    def chain(self, op: str, signs: tuple[str, ...]) -> Tree:
        """Operands joined by signs of one precedence, kept flat so that long sums don't nest."""
        args: list[Tree] = []
        used: list[str] = []
        while True:
            if op == "compare":
                args.append(self.chain("sum", ("+", "-")))
            elif op == "sum":
                args.append(self.chain("product", ("*", "/", "per")))
            else:
                args.append(self.divisor(used[-1]) if used and used[-1] != "*" else self.signed())
            if not (sign := self.take(*signs)):
                return _node(op, args, tuple(s.replace("per", "/") for s in used)) if used else args[0]
            used.append(sign.text)

    def divisor(self, sign: str) -> Tree:
        token = self.next
        unit = time_unit(token.text) if token.kind == "name" else None
        is_parameter = identifier(token.text) in self.parameters
        multiple = _MULTIPLES.get(token.text.lower())
        if multiple and not is_parameter and (counted := time_unit(self.tokens[self.at + 1].text)):
            self.at += 2
            return Tree("quantity", (), (multiple * TIME_UNITS[counted], 1), token.start, self.tokens[self.at - 1].end)
        # `/t` keeps its meaning of calendar time, also where t is the tonne.
        if token.text in self.units and (sign == "per" or not (is_parameter or token.text == "t")):
            return self.own_amount(1.0, token.start)
        if token.text.lower() == "m" and not is_parameter:
            raise tokens.ambiguous_m(token, self.place)
        if not unit or self.tokens[self.at + 1].text == "(":
            return self.signed()
        if is_parameter and sign == "/":
            hint = f"write '/({token.text})' for the parameter, or 'per {unit}' for the unit"
            raise self.fail("ambiguous", f"'{token.text}' is both a parameter and a unit", token, hint)
        self.at += 1
        return self.power(Tree("quantity", (), (TIME_UNITS[unit], 1), token.start, token.end))

    def signed(self, is_exponent: bool = False) -> Tree:
        if sign := self.take("-", "+"):
            self.nest()
            tree = self.signed(is_exponent)
            self.depth -= 1
            return Tree("negative", (tree,), None, sign.start, tree.end) if sign.text == "-" else tree
        is_number = self.next.kind == "number"
        tree = self.power(self.atom())
        return self.with_unit(tree) if is_number and not is_exponent else tree

    def power(self, base: Tree) -> Tree:
        if not self.take("**"):
            return base
        self.nest()
        tree = _node("power", [base, self.signed(is_exponent=True)])
        self.depth -= 1
        return tree

    def with_unit(self, number: Tree) -> Tree:
        """As in print: 10^3 h is a thousand hours, and 0.001 h^-1 is 0.001 per hour."""
        word, after = self.next, self.tokens[self.at + 1]
        if word.kind != "name":
            return number
        if word.text in self.units and number.op == "number":
            return self.own_amount(number.value, number.start)
        if unit := time_unit(word.text):
            hours, power = TIME_UNITS[unit], 1
        elif word.text.lower() in ("fit", "fits"):
            hours, power = FIT_PER_HOUR, -1
        else:
            return number
        if re.match(r"-1(?![\w.]| *[^\W0-9])", self.text[word.end :]):
            hint = f"write /{word.text} for a rate, or put spaces around the minus"
            raise self.fail("ambiguous", f"'{word.text}-1' could be a power or a subtraction", word, hint)
        self.at += 1
        if number.op == "number" and after.text != "**":
            return Tree("quantity", (), (number.value * hours, power), number.start, word.end)
        raised = self.power(Tree("quantity", (), (hours, power), *word[2:]))
        if raised.args and self.text[raised.args[1].start] not in "-–⁻" and number.value != 1:
            size, exponent = self.text[number.start : number.end], self.text[raised.args[1].start : raised.end]
            hint = f"write ({size} {word.text})^{exponent}, or {size} * (1 {word.text})^{exponent}"
            raise self.fail("ambiguous", "the power could belong to the number too, or to its unit alone", after, hint)
        if number.op == "number" and self.text[word.end : raised.end] in ("^-1", "**-1", "⁻¹"):
            return Tree("quantity", (), (number.value / hours, -power), number.start, raised.end)
        return _node("product", [number, raised], ("*",))

    def own_amount(self, amount: float, start: int) -> Tree:
        """A volume is a time at the design rate, and a flow is a share of it."""
        size, power = self.units[self.next.text]
        self.at += 1
        if power and self.next.text in ("/", "per") and (unit := time_unit(self.tokens[self.at + 1].text)):
            size, power = size / TIME_UNITS[unit], 0
            self.at += 2
        end = self.tokens[self.at - 1].end
        if power:
            return Tree("quantity", (), (amount * size, 1), start, end)
        return Tree("percent", (), amount * size, start, end)

    def atom(self) -> Tree:
        token = self.next
        if self.take("("):
            tree = self.conditional()
            self.close(token)
            return tree
        if token.kind not in ("number", "name", "read", "text"):
            raise self.unexpected()
        self.at += 1
        if token.kind == "number":
            return self.number(token)
        if token.kind == "name" and (opening := self.take("(")):
            return self.call(token, opening)
        value: Any = identifier(token.text[1:-1] if token.kind == "text" else token.text)
        return Tree(token.kind, (), tuple(value.split(".")) if token.kind == "read" else value, *token[2:])

    def close(self, opening: Token) -> int:
        if closing := self.take(")"):
            return closing.end
        if self.next.kind == "end":
            raise self.fail("expression", "this bracket is never closed", opening, "add the missing )")
        raise self.unexpected()

    def number(self, token: Token) -> Tree:
        value, after = float(token.text), self.next
        if value == 0 and re.match(r"[0.]*[1-9]", token.text):
            raise self.fail("range", f"{token.text} is too small to hold; the least is 1e-308", token)
        if self.take("%"):
            return Tree("percent", (), value / 100, token.start, after.end)
        if after.text.lower() in _MULTIPLES and after.text not in self.parameters:
            self.at += 1
            return Tree("number", (), value * _MULTIPLES[after.text.lower()], token.start, after.end)
        return Tree("number", (), value, token.start, token.end)

    def call(self, name: Token, opening: Token) -> Tree:
        function = name.text.lower() if name.text.lower() in FUNCTIONS else identifier(name.text)
        if function not in FUNCTIONS and function not in self.calls:
            hint = "the functions are " + ", ".join(FUNCTIONS)
            if function.lower() in _DISTRIBUTIONS:
                hint = "a distribution is written as in {weibull: {shape: 2, scale: 4000 h}}"
            elif self.calls and (close := closest(function, self.calls)):
                raise self.fail("unknown-name", f"unknown measure '{name.text}'", name, f"did you mean '{close}'?")
            raise self.fail("expression", f"unknown function '{name.text}'; nothing was run", name, hint)
        args = [self.conditional()]
        while self.next.text == ",":
            if error := tokens.comma_in_number(self.next, r"[0-9]+,0[0-9]+", self.text, self.place):
                raise error
            self.at += 1
            args.append(self.conditional())
        end = self.close(opening)
        if (len(args) > 1) != (function in ("min", "max")):
            wanted = "two or more values" if function in ("min", "max") else "one value"
            raise self.fail("expression", f"{function} takes {wanted}", name)
        if function in FUNCTIONS:
            return Tree(function, tuple(args), None, name.start, end)
        return Tree("call", tuple(args), function, name.start, end)


def _node(op: str, args: list[Tree], value: Any = None) -> Tree:
    return Tree(op, tuple(args), value, args[0].start, args[-1].end)
