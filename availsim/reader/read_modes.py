"""Reads how a unit fails and is repaired. A mode inherits from its unit, and a named unit from its subsystem."""

from __future__ import annotations

from typing import Any

from availsim.base.diagnostics import problem
from availsim.base.names import keyword
from availsim.expressions.values import Value
from availsim.model.subsystems import Mode, Monitoring
from availsim.model.timing import has_clock
from availsim.reader import read_probability
from availsim.reader.fields import Fields, named
from availsim.reader.keys import FAILURE_KEYS, REPAIR_KEYS
from availsim.reader.nodes import Scalar
from availsim.reader.read_calendar import read_tests
from availsim.reader.read_logistics import read_deferral, read_store_name, read_team
from availsim.reader.read_timing import read_timing, warn_of_slow_repair


class Level:
    """What one level says: a subsystem, a named unit or a mode. `given` is by the names of Mode's fields."""

    def __init__(self, fields: Fields, above: Level | None = None, name: str = "") -> None:
        self.fields, self.above, self.name = fields, above, name
        restoration = fields.value("restoration")
        given = {
            "failure": read_timing(fields, fields.one_of(FAILURE_KEYS)),
            "repair": read_timing(fields, fields.one_of(REPAIR_KEYS)),
            "standby_failure": fields.value("standby_failure_rate"),
            "common_cause": fields.value("common_cause"),
            "delay": read_timing(fields, "delay", zero_allowed=True),
            "tests": read_tests(fields, "test") or None,
            "restoration": restoration and restoration.number,
            "failure_cost": fields.value("failure_cost"),
        }
        self.given: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
        if "delay" in fields:
            # A delay of 0 cancels an inherited one.
            self.given.setdefault("delay", None)
        for key, read in (("repair_at", read_deferral), ("warning", _warning)):
            with fields.problems:
                self.given |= {key: read(fields)} if key in fields else {}
        self.modes = self._read_modes() if "modes" in fields else None

    def _read_modes(self) -> list[Level]:
        fields, modes = self.fields, []
        for key in (*FAILURE_KEYS, "standby_failure_rate"):
            if key in fields:
                message = f"'{key}' and 'modes' are both given"
                fields.problems.add(
                    "conflict", message, fields.place(key), "move it into a mode", fields.place("modes")
                )
        with fields.problems:
            entries = named(fields["modes"], "modes", fields.problems)
            if not entries:
                raise problem("empty-value", "modes names no mode", fields["modes"].place, "add 'name: {mttf: ...}'")
            for name, (written, node, _) in entries.items():
                with fields.problems:
                    if name == "maintenance":
                        message = "a mode can't be called 'maintenance': 'rank --by mode' uses that for planned work"
                        raise problem("reserved-name", message, written.place, "rename it")
                    inner = Fields(node, "mode", written, f"{fields.path}.modes.{name}", fields.reading)
                    inner.text("description")
                    modes.append(Level(inner, self, written.text))
        return modes

    def mentions(self, keys: tuple[str, ...]) -> bool:
        return any(key in self.fields or key in self.fields.misspelt for key in keys)

    @property
    def deciding(self) -> Level:
        """The nearest level that says how the unit fails. It decides whether the unit has modes."""
        keys = (*FAILURE_KEYS, "modes", "probability")
        return self.above if self.above and self.above.mentions(keys) and not self.mentions(keys) else self

    def unit_modes(self, store: str) -> tuple[Mode, ...]:
        """The modes of the unit that this level describes, whose subsystem names this store, if any.

        One with a problem is left out.
        """
        levels = [self.above, self] if self.above else [self]
        deciding = self.deciding
        if "probability" in deciding.fields:
            return read_probability.read_mode(deciding.fields, self.fields, levels[0].fields)
        if deciding.modes is None:
            if deciding.fields.misspelt & {"modes", "probability"}:
                return ()
            if not deciding.mentions(FAILURE_KEYS):
                self.fields.one_of(FAILURE_KEYS, "a failure rate or time")
            return tuple(filter(None, [_merged(levels, store)]))
        for level in levels:
            if level is not deciding and (rate := level.given.get("standby_failure")):
                message = "a unit with modes has a standby_failure_rate in each mode"
                self.fields.problems.add("conflict", message, rate.place, "move it into a mode")
        for mode in deciding.modes:
            mode.fields.one_of(FAILURE_KEYS, "a failure rate or time")
        return tuple(filter(None, (_merged([*levels, mode], store) for mode in deciding.modes)))


def _warning(above: Fields) -> Monitoring | None:
    """`none` cancels one that is inherited."""
    node = above["warning"]
    if isinstance(node, Scalar) and keyword(node.text) == "none":
        return None
    fields = above.inner("warning")
    time, inspect, finds = fields.constant("time", 0), fields.constant("inspect", 0), fields.constant("finds", 1)
    duration, cost = read_timing(fields, "duration"), fields.cost("cost")
    fields.finish()
    assert duration is not None
    return Monitoring(time, inspect, finds, duration, cost)


def _own_keys(fields: Fields) -> dict[str, Any]:
    """What only a named mode can say."""
    given: dict[str, Any] = {"safe": fields.flag("safe", default=False)}
    given["capacity"] = fields.constant("capacity", float(given["safe"]))
    given["uses_spare"] = fields.flag("uses_spare", default=True)
    if given["safe"] and "capacity" in fields:
        message = "a unit in a safe mode counts as working in full, so the mode has no capacity"
        fields.problems.add("conflict", message, fields.place("capacity"), "remove it", fields.place("safe"))
    if "spares" in fields and not given["uses_spare"]:
        message = "the mode names a store, but uses no spare"
        fields.problems.add("conflict", message, fields.place("spares"), "remove one", fields.place("uses_spare"))
    for key, field, read in (("spares", "store", read_store_name), ("crews", "team", read_team)):
        with fields.problems:
            given |= {field: read(fields)} if key in fields else {}
    return given


def _merged(levels: list[Level], store: str) -> Mode | None:
    """Later levels win."""
    last = levels[-1]
    fields = last.fields
    if not any(level.mentions(REPAIR_KEYS) for level in levels):
        fields.one_of(REPAIR_KEYS, "a repair rate or time")
    given = {key: value for level in levels for key, value in level.given.items()}
    for key in ("common_cause", "failure_cost"):
        if key in given and given[key].is_zero:
            del given[key]
    given |= _own_keys(fields) if last.name else {}
    if given.get("uses_spare", True):
        given.setdefault("store", store)
    if tests := given.pop("tests", ()):
        given |= {"test": tests[0], "further_tests": tests[1:]}
    if "failure" not in given or "repair" not in given:
        return None
    mode = Mode(name=last.name, **given)
    warn_of_slow_repair(mode.failure, mode.repair, fields)

    def refuse(key: str, message: str, hint: str) -> None:
        place = next(level.fields.place(key) for level in reversed(levels) if key in level.fields)
        fields.problems.add("conflict", message, place, hint)

    if len(mode.coverages) > 1 and has_clock(mode.failure):
        hint = "give the failures that wear out a mode of their own, with a test that finds them all"
        refuse("test", "a test that finds only some failures needs a failure rate that does not age", hint)
    if mode.warning and isinstance(mode.failure, Value) and set(mode.failure.reads) - {"age"}:
        message = "a warning needs a failure whose time is settled beforehand, so its rate can read only the age"
        refuse("warning", message, "give this mode 'warning: none'" if last.name else "remove it")
    if mode.common_cause and has_clock(mode.failure):
        hint = f"give the mode '{last.name}' its own 'common_cause: 0'" if last.name else "write it under 'shocks'"
        refuse("common_cause", "common_cause needs identical units with a constant failure rate", hint)
    return mode
