"""Read a plant's dict into records, with the format's defaults filled in."""

import math
from dataclasses import dataclass

from tests.reference.blocks import Blocks
from tests.reference.calendar import Calendar, read_test, read_tests
from tests.reference.values import Rate, evaluate, listed, read_distribution, read_law, read_parameters, read_time

FAILURE_KEYS = ("failure_rate", "mttf", "mtbf", "time_to_failure")


@dataclass(frozen=True)
class Crew:
    size: float
    discipline: str


@dataclass(frozen=True)
class Mode:
    name: str | None  # None for the one failure of a unit without `modes`
    failure: object
    standby_failure: Rate
    repair: object
    common_cause: float
    delay: object
    test: object  # the dates at which this unit is tested for it, or None
    restoration: float
    cost: float
    capacity: float
    uses_spare: bool
    tests: list  # all of them, each with what it finds and how long it takes
    written: dict  # its keys, with those that it inherits


@dataclass(frozen=True)
class Unit:
    name: str
    capacity: float
    modes: list
    standby: str
    standby_test: object
    priority: float
    initial_age: float
    probability: float


@dataclass(frozen=True)
class Maintenance:
    start: object
    duration: object
    success: float
    capacity: float
    restoration: float
    cost: float


@dataclass(frozen=True)
class Shock:
    law: Rate
    targets: dict  # subsystem -> the name of a mode, or "" for the first


@dataclass(frozen=True)
class Units:
    units: list
    identical: bool
    places: int
    needed: int
    start_failure: float
    one_rate: bool  # rates_per: subsystem
    maintenance: Maintenance | None
    stock: int
    lead_time: object  # None if parts are always at hand
    crew: object


@dataclass(frozen=True)
class Stage:
    capacity: float
    failure: object
    repair: object


@dataclass(frozen=True)
class Stages:
    stages: list
    priority: float
    crew: object


@dataclass(frozen=True)
class Transition:
    source: str
    targets: dict
    law: object
    when: object
    is_repair: bool
    clock: object


@dataclass(frozen=True)
class Written:
    capacity: dict
    busy: dict
    transitions: list


def modes_of(written):
    return written.get("modes") or written.get("failure_modes")


class Plant:
    """Subsystems go by their position in the file. So do their own crews; shared crews go by name."""

    def __init__(self, doc):
        self.doc = doc
        self.parameters = read_parameters(doc.get("parameters", {}))
        self.names = list(doc["subsystems"])
        self.blocks = Blocks(doc, self.number)
        self.crews = {
            name: Crew(self.count(crew["size"]), crew["discipline"]) for name, crew in doc.get("crews", {}).items()
        }
        self.subsystems = []
        self.while_down = []
        for index, written in enumerate(doc["subsystems"].values()):
            self.while_down.append(written.get("while_down", doc.get("while_down", "pause")))
            if "states" in written:
                self.subsystems.append(self._written(written))
            elif "stages" in written:
                self.subsystems.append(self._stages(written, self._crew(index, written)))
            else:
                self.subsystems.append(self._units(written, self._crew(index, written)))
        self.shocks = [self._shock(written) for written in doc.get("shocks", {}).values()]
        self.calendar = Calendar(self)

    def number(self, value):
        return evaluate(value, self.parameters)

    def count(self, value):
        return round(self.number(value))

    def _failure(self, written):
        return read_law(written, FAILURE_KEYS[0], FAILURE_KEYS[1:], self.parameters)

    def _repair(self, written):
        return read_law(written, "repair_rate", ("mttr", "time_to_repair"), self.parameters)

    def _crew(self, index, written):
        crews = written.get("crews")
        if isinstance(crews, dict) or crews in self.doc.get("crews", {}):
            return crews
        if written.get("rates_per") == "subsystem":
            crews = 1
        self.crews[index] = Crew(math.inf if crews is None else self.count(crews), "preemptive")
        return index

    def _units(self, written, crew):
        units = written.get("units", 1)
        identical = not isinstance(units, dict)
        if identical:
            units = {str(number): {} for number in range(self.count(units))}
        needed = self.count(written.get("needed", 1))
        spares = written.get("spares") if isinstance(written.get("spares"), dict) else None
        return Units(
            units=[
                self._unit(name, unit or {}, written, (number, len(units)))
                for number, (name, unit) in enumerate(units.items(), start=1)
            ],
            identical=identical,
            places=self.count(written.get("running", len(units))),
            needed=needed,
            start_failure=self.number(written.get("start_failure", 0)),
            one_rate=written.get("rates_per") == "subsystem",
            maintenance=self._maintenance(written["maintenance"]) if "maintenance" in written else None,
            stock=self.count(spares["stock"]) if spares else 0,
            lead_time=read_time(spares["lead_time"], self.parameters) if spares else None,
            crew=crew,
        )

    def _unit(self, name, unit, subsystem, k_of_n):
        both = subsystem | unit
        source = unit if self._failure(unit) or modes_of(unit) or "probability" in unit else subsystem
        probability = self.number(source.get("probability", 0))
        if "probability" in source:
            source = unit = unit | {"failure_rate": 0, "repair_rate": 0}
        modes = modes_of(source)
        if not modes:
            failure = {key: source[key] for key in FAILURE_KEYS if key in source}
            modes = {None: failure | {key: both[key] for key in ["standby_failure_rate"] if key in both}}
        is_warm = any("standby_failure_rate" in mode for mode in modes.values())
        return Unit(
            name=name,
            capacity=self.number(both.get("capacity", 1 / self.count(subsystem.get("needed", 1)))),
            modes=[self._mode(label, mode, unit, subsystem, k_of_n) for label, mode in modes.items()],
            standby=both.get("standby", "warm" if is_warm else "cold"),
            standby_test=read_test(both.get("standby_test"), k_of_n, self.number),
            priority=self.number(both.get("priority", math.inf)),
            initial_age=self.number(both.get("initial_age", 0)),
            probability=probability,
        )

    def _mode(self, name, mode, unit, subsystem, k_of_n):
        inherited = subsystem | unit | mode
        tests = read_tests(inherited.get("test", []), k_of_n, self.number)
        return Mode(
            name=name,
            failure=self._failure(mode),
            standby_failure=Rate(mode.get("standby_failure_rate", 0)),
            repair=self._repair(mode) or self._repair(unit) or self._repair(subsystem),
            common_cause=self.number(inherited.get("common_cause", 0)),
            delay=read_time(inherited["delay"], self.parameters) if inherited.get("delay") else None,
            test=tests[0].dates if tests else None,
            restoration=self.number(inherited.get("restoration", 1)),
            cost=self.number(inherited.get("failure_cost", 0)),
            capacity=self.number(mode.get("capacity", mode.get("safe", 0))),
            uses_spare=mode.get("uses_spare", True),
            tests=tests,
            written=inherited,
        )

    def _shock(self, written):
        targets = [target.partition(".") for target in listed(written["fails"])]
        return Shock(Rate(written["rate"]), {self.names.index(name): mode for name, _, mode in targets})

    def _maintenance(self, written):
        scheduled = "every" in written
        return Maintenance(
            start=read_distribution(written["every"], self.parameters) if scheduled else Rate(written["rate"]),
            duration=read_time(written["duration"], self.parameters),
            success=self.number(written.get("success", 1)),
            capacity=self.number(written.get("capacity", 0)),
            restoration=self.number(written.get("restoration", 1)),
            cost=self.number(written.get("cost", 0)),
        )

    def _stages(self, written, crew):
        stages = [
            Stage(self.number(stage["capacity"]), self._failure(stage), self._repair(stage))
            for stage in written["stages"]
        ]
        return Stages(stages, self.number(written.get("priority", math.inf)), crew)

    def _written(self, written):
        capacity, busy = {}, {}
        for name, state in written["states"].items():
            state = state if isinstance(state, dict) else {"capacity": state}
            capacity[name] = self.number(state["capacity"])
            busy[name] = state.get("busy", capacity[name] == 0)
        return Written(capacity, busy, [self._transition(*way) for way in enumerate(written.get("transitions", []))])

    def _transition(self, number, written):
        targets = written["to"] if isinstance(written["to"], dict) else {written["to"]: 1}
        return Transition(
            source=written["from"],
            targets={name: self.number(chance) for name, chance in targets.items()},
            law=read_law(written, "rate", ("time",), self.parameters),
            when=written.get("when", True),
            is_repair=written.get("repair", False),
            clock=written.get("clock", number),
        )
