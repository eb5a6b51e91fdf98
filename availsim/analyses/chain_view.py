"""What the compiler built, for people to read and for other tools to load."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from availsim.analyses import tabulating
from availsim.analyses.rate_text import in_state
from availsim.analyses.table import Column, Table, text_column, unit_words
from availsim.base import progress
from availsim.base.diagnostics import SolveError, UsageError
from availsim.base.time_units import time_unit
from availsim.compiler.terms import Jump, Term, enclosed, rate_at
from availsim.expressions.values import Value
from availsim.methods.chain.cache import ChainCache
from availsim.methods.chain.state_chances import of_each_state
from availsim.methods.kinds import is_markov
from availsim.methods.measuring import Results
from availsim.methods.settings import Settings
from availsim.model import draws
from availsim.model.features import Rules, without_rule
from availsim.model.subsystems import States
from availsim.model.timing import Distribution, erlang_stages
from availsim.reader.loading import LoadedPlant
from availsim.statespace.chain import Chain
from availsim.statespace.explore import TooLarge

# The text and power of each factor of a rate.
Factors = tuple[tuple[str, int], ...]
# Up to this size the solvers work on dense matrices, and don't mind the order of the states.
_MOST_IN_FILE_ORDER = 1000
# Each time of a grid is solved by itself, and all their chances are kept.
_MOST_TIMES, _MOST_CHANCES = 2000, 50_000_000
_SHOWS = "`availsim show` lists its states and transitions"


class Arrow(NamedTuple):
    """One transition. `formula` is its rate as the file writes it; in `factors`, a rate that reads the state has
    become what it is there."""

    source: int
    target: int
    event: str
    formula: str
    factors: Factors
    rate: float


def product(factors: Factors) -> str:
    """Such as "2 * (1 - beta) * lambda"."""
    if len(factors) == 1 and factors[0][1] == 1:
        return factors[0][0]
    return " * ".join(f"{enclosed(text)}^{power}" if power > 1 else enclosed(text) for text, power in factors)


def _told_of_date(outcome: Jump) -> tuple[str, str, Factors, float]:
    event, chances = f"{outcome.date.owner} {outcome.date.name}", tuple(outcome.factors())
    with_chance = f", with chance {product(chances)}" if chances else ""
    return event, f"on its date{with_chance}", ((f"at {event}{with_chance}", 1),), np.nan


def _in_file_order(chain: Chain) -> Chain:
    """Written states are numbered as they are written, after the initial one, so that they match a paper's."""
    order = np.append(0, 1 + np.argsort(chain.packing.unpack(chain.keys)[0, 1:], kind="stable"))
    numbers = np.argsort(order).astype(chain.source.dtype)
    moved = {"source": numbers[chain.source], "target": numbers[chain.target], "levels": np.array([0, len(chain)])}
    return replace(chain, keys=chain.keys[:, order], capacity=chain.capacity[order], **moved)


def require_markov(plant: LoadedPlant, purpose: str) -> None:
    """Asked before the chain is built, so that no work is wasted."""
    if not is_markov(plant):
        hint = "only exponential and Erlang times make one, and an Erlang life only if it always starts as new"
        raise SolveError(f"this plant ages, so it has no Markov chain to {purpose}: {hint}. {_SHOWS}")
    if plant.has_calendar:
        hint = "its dates move it between states at set times, which no rate can express"
        raise SolveError(f"this plant follows a calendar, so it has no one Markov chain to {purpose}: {hint}. {_SHOWS}")


class ChainView:
    """The full chain of a plant. Where it ages, these are its states without their clocks, unless Erlang stages
    make an exact chain of it: then, as for a plant that doesn't age, it `is_markov`. Its rates may still read t."""

    def __init__(self, plant: LoadedPlant, settings: Settings) -> None:
        if draws.drawn_subsystems(plant):
            raise SolveError(f"a 'probability' gives this plant several first states, and this takes one; {_SHOWS}")
        if unsupported := without_rule(plant, Rules.FULL_CHAIN):
            raise SolveError(f"no chain can hold {unsupported}; see `availsim show PLANT blocks`")
        self.plant = plant
        self.is_markov = is_markov(plant)
        chains = ChainCache(1, replace(settings, full_chain=True))
        try:
            self.process = chains.process(plant, markov=True) if self.is_markov else chains.without_clocks(plant)
        except TooLarge as error:
            raise TooLarge(f"{error}; see also `availsim show PLANT blocks`") from None
        is_diagram = len(plant.subsystems) == 1 and isinstance(plant.subsystems[0].form, States)
        if is_diagram and not plant.has_calendar and len(self.process.chain) <= _MOST_IN_FILE_ORDER:
            self.process = type(self.process)(_in_file_order(self.process.chain), 1, settings)
        self.chain = self.process.chain

    def __len__(self) -> int:
        return len(self.chain)

    def labels(self, states: np.ndarray) -> list[str]:
        """These states in words."""
        chain, words = self.chain, []
        for some in np.array_split(states, len(states) // 10_000 + 1):
            words += [chain.model.describe(state) for state in chain.packing.unpack(chain.keys[:, some]).T]
        return words

    @cached_property
    def classes(self) -> np.ndarray:
        """For each state: full, reduced or down."""
        return np.array(["down", "reduced", "full"], object)[self.chain.up.astype(int) + (self.chain.capacity == 1)]

    def rates(self) -> sparse.csr_array:
        """The generator without its diagonal, by (from, to). Only for a Markov chain with constant rates."""
        generator = self.process.generator
        moves = generator.only((generator.source != generator.target) & (generator.rates[0] > 0))
        return sparse.csr_array((moves.rates[0], (moves.source, moves.target)), shape=(len(self), len(self)))

    def arrows(self, states: np.ndarray, time: float | None = None, entering: bool = False) -> Iterator[Arrow]:
        """The transitions out of these states, and those `entering` them if asked, by source.

        The rate is NaN for a date, where it changes with age, and where it reads t and no `time` is given.
        """
        chain, jumps = self.chain, self.chain.jumps
        source, target = np.append(chain.source, jumps.source), np.append(chain.target, jumps.target)
        # The outcomes of dates are numbered from -1 downwards.
        causes = np.append(chain.cause, -1 - jumps.cause)
        chosen = np.isin(source, states) | (entering and np.isin(target, states))
        chosen = (chosen & (source != target)).nonzero()[0]
        told = {
            cause: self._told(chain.terms[cause], time) if cause >= 0 else _told_of_date(jumps.outcomes[-1 - cause])
            for cause in np.unique(causes[chosen]).tolist()
        }
        for k in chosen[np.lexsort((target[chosen], source[chosen]))].tolist():
            yield Arrow(int(source[k]), int(target[k]), *told[int(causes[k])])

    def _told(self, term: Term, time: float | None) -> tuple[str, str, Factors, float]:
        timing = term.event.timing
        event = f"{term.event.owner} {term.event.name}{' goes on' if term.advances else ''}"
        *others, (text, _) = term.factors()
        rate = np.nan
        if isinstance(timing, Distribution) and self.is_markov:
            mean = timing.parameters.get("mean") or timing.parameters["scale"]
            text = f"{erlang_stages(timing)}/{enclosed(mean.text)}"
            rate = self.process.of_clock(term)
        elif isinstance(timing, Value) and "age" not in timing.reads and (time is not None or "t" not in timing.reads):
            rate = rate_at(timing, term.readings, t=time)
        # One over a parameter named h is not one per hour.
        count, _, divisor = text.partition("/")
        if count.isdigit() and divisor in self.plant.scope.parameters and time_unit(divisor):
            text = f"{count}/({divisor})"
        formula = product((*others, (text, 1)))
        if isinstance(timing, Value) and term.readings and timing.reads == timing.state_reads:
            text = in_state(timing, term.readings, self.plant.scope)
        return event, formula, (*others, (text, 1)), float(rate * term.weight)

    def distribution(self, time: float | None) -> Results:
        """`values["probability"]` has the chance of each state, or NaN, in the long run or at `time`."""
        estimate, why_not = of_each_state(self.process, self.plant, time)
        return Results({"probability": estimate}, {"probability": why_not} if why_not else {}, len(self), {})

    def likeliest(self, results: Results, most: int) -> tuple[np.ndarray, list[str]]:
        """All states in order if they are few, else the most likely; and a remark if some are left out."""
        if len(self) <= most:
            return np.arange(len(self)), []
        chances = results.values["probability"][0]
        if np.isnan(chances).any():
            return np.arange(most), [f"The first {most:,} of {len(self):,} states."]
        chosen = np.argsort(-chances, kind="stable")[:most]
        left_out = f"the others have a probability of {np.delete(chances, chosen).sum():.3g} together"
        return chosen, [f"The {most:,} most likely of {len(self):,} states; {left_out}."]

    def shown(self, time: float | None, most: int) -> tuple[np.ndarray, list[str]]:
        """As `likeliest`, but in the order of their numbers, and with no solving if all fit."""
        if len(self) <= most:
            return np.arange(len(self)), []
        chosen, remarks = self.likeliest(self.distribution(time), most)
        return np.sort(chosen), remarks

    def states_table(self, time: float | None, most: int) -> Table:
        results = self.distribution(time)
        chosen, remarks = self.likeliest(results, most)
        fields = [
            *self._about(chosen),
            Column("probability", "Probability", results.values["probability"][0][chosen], kind="probability"),
        ]
        notes = {name: f"out of reach: {why}" for name, why in results.missing.items()}
        # A date may end a sojourn, which then has no one mean.
        if time is None and not notes and not self.plant.has_calendar:
            fields.append(self._sojourn_column(chosen))
            notes |= {"sojourn": "infinite: the state is never left"} if np.isinf(fields[-1].values).any() else {}
        long_run = "States, average over time" if self.plant.has_calendar else "States, long run"
        title = long_run if time is None else f"States at t = {time:g}"
        return tabulating.table(self.plant, "states", title, results, fields, notes=notes, remarks=remarks)

    def states_over_time(self, times: np.ndarray, most: int) -> Table:
        """A row for each time and state. Of too many states, those that are likeliest on average over these times."""
        if len(times) > _MOST_TIMES or len(times) * len(self) > _MOST_CHANCES:
            raise UsageError(f"--t: {len(times):,} times are too many for {len(self):,} states; give fewer")
        each = []
        for done, time in enumerate(times.tolist()):
            with progress.step_of("Solving at each time", done, len(times)):
                each.append(self.distribution(time))
        chances = np.array([results.values["probability"][0] for results in each])
        chosen = np.sort(np.argsort(-np.nan_to_num(chances).sum(axis=0), kind="stable")[:most])
        remarks = []
        if len(chosen) < len(self):
            others = np.delete(chances, chosen, axis=1).sum(axis=1).max()
            left_out = f"; the others have a probability of at most {others:.3g} together" * bool(np.isfinite(others))
            remarks.append(f"{most:,} of {len(self):,} states{left_out}.")
        fields = [tabulating.time_column(self.plant, np.repeat(times, len(chosen)))]
        fields += [column.rows(np.tile(np.arange(len(chosen)), len(times))) for column in self._about(chosen)]
        fields.append(Column("probability", "Probability", chances[:, chosen].ravel(), kind="probability"))
        worst = max(each, key=lambda results: (bool(results.missing), results.error or 0))
        notes = {name: f"out of reach: {why}" for name, why in worst.missing.items()}
        title = "States over time"
        return tabulating.table(self.plant, title.lower(), title, worst, fields, notes=notes, remarks=remarks)

    def _about(self, chosen: np.ndarray) -> list[Column]:
        return [
            Column("state", "State", chosen, key=True),
            text_column("description", "In words", self.labels(chosen)),
            text_column("class", "Class", self.classes[chosen].tolist()),
            Column("capacity", "Capacity", self.chain.capacity[chosen], key=True, quiet=True),
        ]

    def _sojourn_column(self, chosen: np.ndarray) -> Column:
        with np.errstate(divide="ignore"):
            sojourns = 1 / self.process.generator.outflow[0, chosen]
        return Column("sojourn", "Mean sojourn", sojourns, unit_words(1, self.plant.time_unit), "time")

    def transitions_table(self, time: float | None, most: int) -> Table:
        chosen, remarks = self.shown(time, most)
        arrows = list(self.arrows(chosen, time))
        rates = np.array([arrow.rate for arrow in arrows])
        fields = [
            Column("from", "From", np.array([arrow.source for arrow in arrows], int), key=True),
            Column("to", "To", np.array([arrow.target for arrow in arrows], int), key=True),
            text_column("event", "Event", [arrow.event for arrow in arrows]),
            text_column("formula", "Formula", [arrow.formula for arrow in arrows]),
            Column("rate", "Rate", rates, unit_words(-1, self.plant.time_unit), "rate"),
        ]
        varies = "age" if time is not None or not self.plant.reads_time else "age or time; --t fixes the time"
        where = ["for a date"] if self.plant.has_calendar else []
        if not self.is_markov or self.plant.reads_time:
            where.append(f"where it changes with {varies}")
        notes = {"rate": f"undefined {', and '.join(where)}"} if np.isnan(rates).any() else {}
        title = f"Transitions at t = {time:g}" if time is not None and self.plant.reads_time else "Transitions"
        results = Results({}, {}, len(self), {})
        return tabulating.table(self.plant, "transitions", title, results, fields, notes=notes, remarks=remarks)

    def regeneration_tables(self, most: int) -> dict[str, Table]:
        """The steps of RPGT. The base state is the first that keeps coming back."""
        table = self.states_table(None, most)
        chosen, generator = table["state"], self.process.generator
        shares, closed = self.process.in_long_run.shares[0], self.process.in_long_run.closed[0]
        entries = shares * generator.outflow[0]
        labels, firsts = np.unique(closed, return_index=True)
        bases = firsts[np.searchsorted(labels, closed)]
        visits = np.divide(entries, entries[bases], out=np.zeros(len(self)), where=entries[bases] > 0)
        # A base that is never left has its one visit too.
        visits[firsts[labels >= 0]] = 1
        fields = [*table.fields[:2], Column("visits", "Visits a cycle", visits[chosen], kind="count")]
        fields += [self._sojourn_column(chosen), table.fields[4]]
        named = ", ".join(map(str, np.sort(firsts[labels >= 0])[:10]))
        remarks = [*table.remarks, f"A cycle runs from one entry into the base state to the next. Base: {named}."]
        jumps = self.process.jump_probabilities()[chosen].tocoo()
        steps = [
            Column("from", "From", chosen[jumps.row], key=True),
            Column("to", "To", jumps.col.astype(int), key=True),
            Column("probability", "Jump probability", jumps.data, kind="probability"),
        ]
        return {
            "cycle": replace(table, fields=fields, title="The regeneration cycle", remarks=remarks),
            "jumps": replace(table, fields=steps, question="jumps", title="Jump probabilities", remarks=(), notes={}),
        }
