"""One simulated history, event by event."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from availsim.analyses import tabulating
from availsim.analyses.table import Column, Table
from availsim.analyses.wording import assumption
from availsim.base import limits
from availsim.base.arguments import whole_number
from availsim.base.diagnostics import UsageError, nearest
from availsim.base.names import identifier
from availsim.methods.settings import Settings
from availsim.methods.simulated.trace import Event, events, subjects
from availsim.methods.simulated.traced import Subject
from availsim.model.blocks import Tank
from availsim.reader import grids
from availsim.reader.loading import LoadedPlant
from availsim.structure.graph import graph_of
from availsim.structure.names import block_names

_MOST_ROWS = 10_000_000
WORDS = ("subsystem", "unit", "mode", "event", "wait")


def trace(
    plant: LoadedPlant, time: str | float, *, seed: int = 1, run: int = 1, subsystem: str | Iterable[str] | None = None
) -> Table:
    """A row for each event up to `time`, in the history that `simulate` draws as this `run`, counted from 1.

    `subsystem` keeps only the rows of one or more subsystems, or of other things that rows name.
    """
    return History.of(plant, time, seed, run, subsystem).table(_MOST_ROWS, "a Table")


def says_nothing(column: str, words: set[str]) -> bool:
    """Where no job is ever held up, its event tells all that `wait` does."""
    return column != "event" and words <= ({"", "repair", "maintenance"} if column == "wait" else {""})


@dataclass(frozen=True)
class History:
    """It holds no events: they are drawn afresh each time that they are asked for."""

    plant: LoadedPlant
    until: float
    seed: int
    run: int
    asked: tuple[str, ...]

    @staticmethod
    def of(plant: LoadedPlant, time: str | float, seed: int, run: int, names: str | Iterable[str] | None) -> History:
        whole_number("--run", run, 1, limits.RUNS)
        Settings(seed=seed)
        if not (until := grids.read_time(time, plant)):
            raise UsageError("--t is 0; a trace needs a time to end at, such as 1yr")
        return History(plant, until, int(seed), int(run), (names,) if isinstance(names, str) else tuple(names or ()))

    @cached_property
    def subjects(self) -> list[Subject]:
        """Those that were asked for, or else all."""
        found = subjects(self.plant)
        known = {identifier(subject.subsystem): subject.subsystem for subject in found}
        for name in self.asked:
            if identifier(name) not in known:
                hint = nearest(name, known.values())
                raise UsageError(
                    f"--subsystem {name}: this is no subsystem, shutdown or buffer, nor anything traced; {hint}"
                )
        ids = set(map(identifier, self.asked)) or known
        return [subject for subject in found if identifier(subject.subsystem) in ids]

    def events(self) -> Iterator[Event]:
        """Of the whole plant."""
        return events(self.plant, self.until, self.seed, self.run - 1)

    def rows(self) -> Iterator[Event]:
        if not self.asked:
            return self.events()
        names = {subject.subsystem for subject in self.subjects}
        return (event for event in self.events() if event.subsystem in names)

    @cached_property
    def shares(self) -> dict[str, str]:
        """The names and labels of the columns that follow the words."""
        tanks = [
            name
            for node, name in block_names(self.plant).items()
            if isinstance(graph_of(self.plant).nodes[node].rule, Tank)
        ]
        demand = {"demand": "Demand"} if self.plant.demand else {}
        return {"capacity": "Capacity", **demand, **{f"{identifier(name)}.level": name for name in tanks}}

    def numbers(self, row: Event) -> tuple[float, ...]:
        """Of those columns."""
        return (row.capacity, row.demand, *row.levels) if self.plant.demand else (row.capacity, *row.levels)

    @property
    def _row(self) -> np.dtype:
        return np.dtype([("t", float), *((name, object) for name in WORDS), *((name, float) for name in self.shares)])

    def table(self, most: int, holder: str) -> Table:
        rows = np.fromiter(((*row[:6], *self.numbers(row)) for row in islice(self.rows(), most + 1)), self._row)
        if len(rows) > most:
            advice = "ask for a shorter --t or one --subsystem, or have the command write CSV, JSON or a plain table"
            raise UsageError(f"this trace has more than {most:,} rows, which is the most for {holder}; {advice}")
        return self._table(rows)

    @property
    def head(self) -> Table:
        """The table without its rows."""
        return self._table(np.zeros(0, self._row))

    def _table(self, rows: np.ndarray) -> Table:
        fields = [tabulating.time_column(self.plant, rows["t"])]
        for name in WORDS:
            is_quiet = says_nothing(name, set(rows[name]))
            fields.append(Column(name, name.capitalize(), rows[name], kind="text", quiet=is_quiet))
        fields += [Column(name, label, rows[name], kind="share") for name, label in self.shares.items()]
        return Table(
            self.plant.name,
            self.plant.time_unit,
            None,
            f"simulation, run {self.run}, seed {self.seed}",
            None,
            fields,
            question="trace",
            title="One simulated history",
            assumption=assumption(self.plant),
        )
