"""Which key each heading of an equipment list names."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from availsim.base.names import keyword
from availsim.reader.keys import SECTIONS, SPELLINGS, Either, Kind, Named
from availsim.reader.spreadsheets import headings

NAME_HEADINGS = ("name", "tag", "subsystem", "equipment", "item")
MODE_HEADINGS = ("mode", "modes", "failuremode", "failuremodes")
# These give the names only in a list that has none of the above.
OTHER_NAME_HEADINGS = (
    *(
        noun + ending
        for noun in ("tag", "equipment", "asset")
        for ending in ("no", "nr", "number", "id", "tag", "name", "#")
    ),
    *("asset", "functionallocation", "functionalloc", "component", "itemname", "itemno", "itemnumber", "id"),
)
# Words of the trade that can mean only one key. Each gives it in a list that has no column headed by the key itself.
USUAL_HEADINGS = {
    **dict.fromkeys(("qty", "quantity", "numberofunits", "noofunits"), "units"),
    **dict.fromkeys(("config", "voting", "arrangement", "sparing"), "configuration"),
    **dict.fromkeys(("meantimetofailure", "meantimebetweenfailures"), "mttf"),
    **dict.fromkeys(("meantimetorepair", "repairtime"), "mttr"),
    **dict.fromkeys(("prooftestinterval", "testinterval"), "test"),
}
_OF_A_FAILURE = (
    "description failure_rate mttf mtbf time_to_failure repair_rate mttr time_to_repair standby_failure_rate "
    "common_cause delay test restoration failure_cost capacity"
)
# By section, the keys that a heading names unasked. Never add to it: lists have columns of their own, which are passed
# over, and a list that loads must keep its meaning when a key takes the name of one. Any other key is read only where
# `columns` says so, or where the list would be refused without it.
_UNASKED = {
    "units": f"{_OF_A_FAILURE} type configuration units running needed modes initial_age priority standby "
    "start_failure standby_test crews maintenance spares rates_per while_down",
    "mode": f"{_OF_A_FAILURE} uses_spare",
    "test": "every first staggered",
    "maintenance": "rate every duration success capacity restoration cost",
    "spares": "stock lead_time",
    "distribution": "weibull lognormal gamma erlang uniform triangular exponential fixed",
    "weibull": "shape scale mean",
    "lognormal": "mean sd median error_factor",
    "gamma": "shape mean",
    "erlang": "stages mean",
    "uniform": "low high",
    "triangular": "low mode high",
    "exponential": "mean",
}


class Meaning(NamedTuple):
    """`path` leads from a subsystem or a mode to the key. `level` is "mode" or "unit" if the heading says whose."""

    path: tuple[str, ...]
    kind: Kind
    is_unasked: bool
    level: str = ""


def _is_unasked(section: str, key: str) -> bool:
    return key in _UNASKED.get(section, "").split()


def goes_to_mode(key: str) -> bool:
    """On a mode's row. A key of a subsystem that modes have since gained stays the subsystem's."""
    return key in SECTIONS["mode"] and (_is_unasked("mode", key) or not _is_unasked("units", key))


def _paths(section: str) -> Iterator[Meaning]:
    for name, key in SECTIONS[section].items():
        yield Meaning((name,), key.kind, is_unasked := _is_unasked(section, name))
        for inner in key.kind.kinds if isinstance(key.kind, Either) else (key.kind,):
            if isinstance(inner, str) and inner in SECTIONS:
                for meaning in _paths(inner):
                    yield Meaning((name, *meaning.path), meaning.kind, is_unasked and meaning.is_unasked)


@cache
def meanings(only_unasked: bool) -> dict[str, Meaning]:
    """By the heading, with all that may stand between its words left out."""
    found = {}
    for meaning in sorted((*_paths("mode"), *_paths("units")), key=lambda meaning: meaning.is_unasked):
        if not isinstance(meaning.kind, Named) and (meaning.is_unasked or not only_unasked):
            *above, last = meaning.path
            spellings = SPELLINGS.get(above[-1], {}) if above else {}
            for word in (last, *(alias for alias, key in spellings.items() if key == last)):
                found[keyword("".join((*above, word)))] = meaning
    for level in ("mode", "unit"):
        found[f"{level}capacity"] = found["capacity"]._replace(level=level)
    return found


def word_of(heading: str) -> str:
    return keyword(headings.split(heading).name).replace(".", "")


def meaning_of(heading: str) -> Meaning | None:
    """Also of a path through a name of the user's: `modes.seal.mttr` or `units.duty.mttf`."""
    if meaning := meanings(False).get(word_of(heading)):
        return meaning
    steps = [step.strip() for step in headings.split(heading).name.split(".")]
    group = SPELLINGS["units"].get(keyword(steps[0]))
    if len(steps) > 2 and group in ("modes", "units") and (inner := meanings(False).get(keyword("".join(steps[2:])))):
        return inner._replace(path=(group, steps[1], *inner.path))
    return None
