"""The Chapman–Kolmogorov equations of a chain, as plain text or LaTeX."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from availsim.analyses.chain_view import ChainView, Factors
from availsim.analyses.wording import assumption
from availsim.base.diagnostics import SolveError
from availsim.base.words import percent, plural
from availsim.expressions.values import Value
from availsim.model.plant import Plant
from availsim.output.chains.formulas import Formula, Latex, Plain
from availsim.output.tables.markup import latex_text
from availsim.output.tables.text import length, wrap

# Roughly the symbols that fit across a page, after the left side.
_PAGE = 58


def require_formulas(plant: Plant) -> None:
    """A rate that reads the state is written as its value there, and one that also reads t has none."""
    for subsystem in plant.subsystems:
        if any(
            isinstance(timing, Value) and "t" in timing.reads and timing.state_reads for timing in subsystem.timings
        ):
            cause = f"a rate of {subsystem.name} reads both t and the state, and no equation can show that"
            raise SolveError(f"{cause}; `availsim show PLANT transitions` lists it")


def as_text(view: ChainView, states: np.ndarray, remarks: list[str], width: int) -> str:
    writer = Plain(view.plant)
    equations = []
    for state, pieces in _equations(view, states, writer, "P{}(t)", "()"):
        left = f"dP{state}/dt = "
        first, *more = _filled(pieces, width - len(left), length)
        equations += [left + first, *(" " * len(left) + line for line in more)]
    values = [f"{name} = {value}" for name, value in _parameters(writer)]
    size = len(f"P{states.max()}")
    legend = [f"{f'P{state}':{size}}  {words}" for state, words in _legend(view, states)]
    paragraphs = [
        _wrapped(_heading(view), width),
        equations,
        _wrapped(["At the start P0(0) = 1, and all others are 0."], width),
        ["Parameters", *_wrapped(values, width)] if values else [],
        ["States", *_wrapped(legend, width, size + 4)],
        _wrapped(remarks, width),
    ]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines) + "\n"


def as_latex(view: ChainView, states: np.ndarray, remarks: list[str]) -> str:
    writer = Latex(view.plant)
    rows = []
    for state, pieces in _equations(view, states, writer, "P_{{{}}}(t)", (r"\bigl(", r"\bigr)")):
        first, *more = _filled(pieces, _PAGE, _symbols)
        rows += [rf"\frac{{dP_{{{state}}}}}{{dt}} &= {first}", *(rf"&\quad {line}" for line in more)]
    values = [f"${name} = {value}$" for name, value in _parameters(writer)]
    lines = [
        r"% Needs \usepackage{amsmath}.",
        latex_text(". ".join(_heading(view))) + ".",
        r"{\allowdisplaybreaks",
        r"\begin{align*}",
        " \\\\\n".join(rows),
        r"\end{align*}}",
        "At the start $P_{0}(0) = 1$, and all others are 0.",
        *(["The parameters are", ",\n".join(values) + "."] if values else []),
        r"\begin{description}",
        *(rf"\item[$P_{{{state}}}$] {latex_text(words)}" for state, words in _legend(view, states)),
        r"\end{description}",
        *map(latex_text, remarks),
    ]
    return "\n".join(lines) + "\n"


def _equations(
    view: ChainView, states: np.ndarray, writer: Plain, chance: str, brackets: Iterable[str]
) -> Iterator[tuple[int, list[str]]]:
    """Each state's right side, in pieces between which a line may break. `chance` formats a state's probability."""
    leaving: dict[int, list[Factors]] = defaultdict(list)
    entering: dict[int, dict[int, list[Factors]]] = defaultdict(lambda: defaultdict(list))
    for arrow in view.arrows(states, entering=True):
        leaving[arrow.source].append(arrow.factors)
        entering[arrow.target][arrow.source].append(arrow.factors)
    opening, closing = brackets
    for state in states.tolist():
        flows = [("-", state, leaving[state])] if leaving[state] else []
        flows += [("+", source, rates) for source, rates in entering[state].items()]
        pieces = []
        for sign, source, rates in flows:
            first, *more = _addends(rates, writer)
            terms = [f"{sign} {first}"]
            if more:
                terms = [f"{sign} {opening}{first}", *(f"+ {addend}" for addend in more)]
                terms[-1] += closing
            terms[-1] = writer.product([Formula(terms[-1]), Formula(chance.format(source))]).text
            pieces += terms
        first, *more = pieces or ["0"]
        yield state, [f"-{first[2:]}" if first.startswith("- ") else first.removeprefix("+ "), *more]


def _addends(rates: list[Factors], writer: Plain) -> list[str]:
    """Like terms are collected: lambda + 2 lambda is 3 lambda."""
    counts: Counter[Factors] = Counter()
    for factors in rates:
        if len(factors) > 1 and factors[0][0].isdigit() and factors[0][1] == 1:
            counts[factors[1:]] += int(factors[0][0])
        else:
            counts[factors] += 1
    addends = []
    for factors, count in counts.items():
        formulas = [writer.number(count)] if count > 1 else []
        for text, power in factors:
            formulas.append(
                writer.power(writer.of_text(text), writer.number(power)) if power > 1 else writer.of_text(text)
            )
        addends.append(writer.product(formulas).text)
    return addends


def _parameters(writer: Plain) -> list[tuple[str, str]]:
    """The value of each name that was written, in file order. One that reads t has its formula, with more names."""
    scope = writer.plant.scope
    values: dict[str, str] = {}
    while names := [name for name in writer.used if name in scope.parameters and name not in values]:
        for name in names:
            tree = scope.parameters[name].tree
            value = writer.number(tree.value) if tree.op == "constant" else writer.of_text(scope.written[name].text)
            values[name] = value.text
    return [(writer.name(name), values[name]) for name in scope.written if name in values]


def _heading(view: ChainView) -> list[str]:
    plant = view.plant
    facts = f"{plural(len(view), 'state')}; time in {plant.time_unit}s; {assumption(plant)}"
    return [f"{plant.name}: Chapman-Kolmogorov equations", facts]


def _legend(view: ChainView, states: np.ndarray) -> Iterator[tuple[int, str]]:
    for state, words in zip(states.tolist(), view.labels(states), strict=True):
        kind = view.classes[state]
        if kind == "reduced":
            kind += f", {percent(view.chain.capacity[state])}"
        yield state, f"{words} ({kind})"


def _filled(pieces: list[str], room: int, size: Callable[[str], int]) -> list[str]:
    lines = pieces[:1]
    for piece in pieces[1:]:
        longer = f"{lines[-1]} {piece}"
        lines[-1:] = [longer] if size(longer) <= room else [lines[-1], piece]
    return lines


def _symbols(latex: str) -> int:
    """About how wide it is in print."""
    return len(re.sub(r"\\[a-zA-Z]+", "x", re.sub(r"\\(left|right|bigl|bigr|textit|mathrm|frac|,)|[{}_^]", "", latex)))


def _wrapped(sentences: list[str], width: int, indent: int = 2) -> list[str]:
    return [line for sentence in sentences for line in wrap(sentence, width, " " * indent)]
