"""`type` and `configuration`, written out as the keys that they stand for."""

from __future__ import annotations

import math
import re

from availsim.base.diagnostics import nearest, problem
from availsim.base.names import identifier, keyword
from availsim.reader.fields import scalar
from availsim.reader.keys import FAILURE_KEYS, SECTIONS, SPELLINGS, rivals_of
from availsim.reader.nodes import Entry, Mapping, Node, Scalar, entry_of

_SHARES = re.compile(r"([0-9]{1,6}) *[x×*] *([0-9]{1,6}(?:[.,][0-9]{1,15})?) *%", re.I)
_VOTING = re.compile(r"([0-9]{1,6})[ -]*(?:oo|of|out[ -]of)[ -]*([0-9]{1,6})", re.I)
_KEYS = {word: key for section in SECTIONS for word, key in SPELLINGS[section].items()}
# What a subsystem's key sets aside in its type, beyond the other ways to say the same thing.
_SETS_ASIDE = {
    "modes": (*FAILURE_KEYS, "probability", "standby_failure_rate"),
    "configuration": ("units", "running", "needed"),
    **dict.fromkeys((*FAILURE_KEYS, "probability"), ("modes",)),
}


class Types:
    """The `types` of a plant's tree."""

    def __init__(self, root: Node) -> None:
        types = entry_of(root, "types")
        entries = types.value.entries if types and isinstance(types.value, Mapping) else ()
        self._entries = {identifier(entry.key.text): entry for entry in entries}
        self.used: set[str] = set()

    def inherited(self, subsystem: Node, through: tuple[str, ...] = ()) -> Mapping | None:
        """The keys of the subsystem's type, which may have a type itself."""
        written = entry_of(subsystem, "type")
        if written is None:
            return None
        node = scalar(written.value, "type", "the name of one of 'types'")
        name = identifier(node.text)
        if name not in self._entries:
            name = next((known for known in self._entries if known.casefold() == name.casefold()), name)
        if name not in self._entries:
            hint = nearest(name, self._entries) or "declare it under the top-level 'types'"
            raise problem("unknown-name", f"unknown type '{node.text}'", node.place, hint)
        if name in through or len(through) > 50:
            raise problem("circle", f"the type '{node.text}' inherits from itself", node.place, "remove one 'type'")
        self.used.add(name)
        key, keys, _ = self._entries[name]
        if isinstance(keys, Scalar) and not keys.text:
            return Mapping((), key.place)
        if not isinstance(keys, Mapping):
            raise problem("wrong-type", f"the type {key.text} needs keys such as mttf, mttr, units", key.place)
        above = self.inherited(keys, (*through, name))
        return keys if above is None else _merged(above, keys)

    def written_out(self, subsystem: Node) -> Node:
        inherited = self.inherited(subsystem)
        if not isinstance(subsystem, Mapping):
            return subsystem
        if inherited is not None:
            subsystem = _merged(inherited, subsystem)
        configuration = entry_of(subsystem, "configuration")
        return subsystem if configuration is None else _configured(subsystem, configuration)


def _key(entry: Entry) -> str:
    return _KEYS.get(keyword(entry.key.text), entry.key.text)


def _merged(inherited: Mapping, written: Mapping) -> Mapping:
    """A key that is written replaces the inherited one. Modes merge by name, and so does what a path made."""
    set_aside = {other for key in map(_key, written.entries) for other in (*rivals_of(key), *_SETS_ASIDE.get(key, ()))}
    configuration = entry_of(written, "configuration")
    if configuration and isinstance(configuration.value, Scalar) and "%" in configuration.value.text:
        set_aside.add("capacity")
    above = {_key(entry): entry.value for entry in inherited.entries}
    entries = []
    for entry in written.entries:
        key, value = _key(entry), entry.value
        old = above.get(key)
        if isinstance(old, Mapping) and isinstance(value, Mapping):
            if key == "modes" or (value.amends and key in ("units", "states")):
                value = _merged_by_name(old, value)
            elif value.amends:
                value = _merged(old, value)
        elif (
            key in ("test", "standby_test") and isinstance(old, Scalar) and isinstance(value, Mapping) and value.amends
        ):
            value = _merged(Mapping((Entry(Scalar("every", old.place), old),), old.place), value)
        entries.append(entry._replace(value=value))
        set_aside.add(key)
    kept = (entry for entry in inherited.entries if _key(entry) not in set_aside)
    return Mapping((*kept, *entries), written.place)


def _merged_by_name(inherited: Mapping, written: Mapping) -> Mapping:
    """The inherited order is kept, since the first mode is special."""
    entries = list(inherited.entries)
    positions = {identifier(entry.key.text).casefold(): position for position, entry in enumerate(entries)}
    for entry in written.entries:
        position = positions.pop(identifier(entry.key.text).casefold(), None)
        if position is None:
            entries.append(entry)
            continue
        old = entries[position]
        if isinstance(old.value, Mapping) and isinstance(entry.value, Mapping):
            entry = old._replace(value=_merged(old.value, entry.value))
        entries[position] = entry
    return Mapping(tuple(entries), written.place)


def _configured(subsystem: Mapping, configuration: Entry) -> Mapping:
    node = scalar(configuration.value, "configuration", "it as in 2x100% or 2oo3")
    shares, voting = _SHARES.fullmatch(node.text), _VOTING.fullmatch(node.text)
    if shares and float(percent := shares[2].replace(",", ".")):
        keys = {"units": shares[1], "capacity": f"{percent}%", "needed": "1"}
        enough, units = math.ceil(100 / float(percent) - 1e-9), entry_of(subsystem, "units")
        if units is None and enough < int(shares[1]):
            keys["running"] = str(enough)
        elif units and isinstance(units.value, Mapping):
            keys["running"] = str(min(enough, len(units.value.entries)))
        elif units and isinstance(units.value, Scalar):
            count = units.value.text
            keys["running"] = str(min(enough, int(count))) if count.isdecimal() else f"min({enough}, ({count}))"
    elif voting:
        keys = {"units": voting[2], "needed": voting[1]}
    else:
        hint = "write 3x50% for three units of half the capacity each, or 2oo3 for three of which two are needed"
        raise problem("expression", f"'{node.text}' is not a configuration", node.place, hint)
    beside = set(map(_key, subsystem.entries))
    added = (
        Entry(Scalar(key, node.place), Scalar(text, node.place)) for key, text in keys.items() if key not in beside
    )
    return subsystem._replace(entries=(*subsystem.entries, *added))
