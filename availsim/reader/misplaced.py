"""What an unknown key was probably meant to be."""

from __future__ import annotations

import re

from availsim.base.diagnostics import closest, nearest
from availsim.base.names import keyword
from availsim.reader.keys import FAILURE_KEYS, REPAIR_KEYS, SECTIONS, SPELLINGS

_OTHER_FORMS = ("stages", "states", "transitions")
# Words of the trade that look nothing like the key.
_OTHER_WORDS = {
    "failure_rate": "lambda λ alpha α",
    "repair_rate": "mu μ µ",
    "units": "n count number quantity qty numberofunits noofunits",
    "needed": "k required minimum",
    "standby": "redundancy",
    "configuration": "config voting arrangement sparing",
    "uncertain": "uncertainty uncertainties",
    "mttf": "meantimetofailure meantimebetweenfailures",
    "mttr": "meantimetorepair repairtime",
    "crews": "repairmen fitters",
    "subsystems": "components",
    "scale": "eta η",
    "shape": "beta β",
    "delay": "mobilisation mobilization mobilisationtime mobilizationtime logisticdelay logisticsdelay logistics mldt",
    "test": "prooftest testinterval prooftestinterval inspection",
    "modes": "mode failuremode",
    "restoration": "restorationfactor repaireffectiveness",
    "initial_age": "age currentage",
    "failure_cost": "repaircost",
    "shocks": "shock",
    "shutdowns": "shutdown turnaround turnarounds outages",
    "hours": "shift shifts workinghours",
    "buffer": "grace gracetime",
    "tank": "battery storage silo reservoir accumulator",
    "restart": "ramp rampup startup",
    "finds": "coverage",
    "lasts": "autonomy autonomytime holdup",
    "error_factor": "ef",
    "low": "min",
    "high": "max maximum",
    "sd": "sigma σ stdev",
}
_MEANT = {word: key for key, words in _OTHER_WORDS.items() for word in words.split()}
_HOMES = {
    "units": "a subsystem of units",
    "plant": "the top level",
    "maintenance": "'maintenance'",
    "spares": "'spares'",
    "economics": "'economics'",
    "transition": "a transition",
    "crew": "a crew",
    "block": "a block of 'structure'",
    "buffer": "the 'buffer' of a block, as in {series: [mains], buffer: {lasts: 4 h, refills_in: 12 h}}",
    "tank": "a tank, as in {series: [works, {tank: {holds: 12 h}}]}",
    "store": "a store, under the top-level 'stores'",
    "test": "a test, as in test: {every: 1 year, finds: 90%}",
    "mode": "a failure mode, under 'modes'",
    "shutdown": "a shutdown, under the top-level 'shutdowns'",
    "distribution": "a distribution",
    "weibull": "a distribution, as in {weibull: {shape: 2, scale: 4000 h}}",
}


def advice(text: str, section: str) -> tuple[tuple[str, ...], str]:
    """The keys that need not also be reported as missing, and a hint."""
    key, *rest = re.split("[:=]", text, maxsplit=1)
    word, keys = keyword(key), SECTIONS[section]
    if rest and word in SPELLINGS[section]:
        return (SPELLINGS[section][word],), "write 'key: value', with a colon and a space"
    if section == "plant" and (text.startswith(("x-", ".", "_")) or word in ("defaults", "templates", "anchors")):
        return (), "to reuse data, put the &anchor on the first subsystem that has it"
    if word == "median":
        return ("mean", "scale"), "a median is not a mean, and only a lognormal takes one; here, " + nearest("", keys)
    if word in _MEANT and _MEANT[word] not in keys and (home := _home(_MEANT[word])):
        return (), f"the key for this is '{_MEANT[word]}', which belongs to {home}"
    meant = _MEANT[word] if _MEANT.get(word) in keys else None
    home = _home(word)
    if home and not meant and not any(keyword(name) in (word + "s", word[:-1]) for name in keys):
        return (), f"it belongs to {home}; here, {nearest('', keys)}"
    meant = meant or closest(key.strip(), [*keys, *_OTHER_FORMS] if section == "units" else keys)
    if meant is None:
        return (), nearest("", keys)
    # A subsystem of another form needs no failure or repair of its own.
    return (meant,) if meant in keys else (*FAILURE_KEYS, *REPAIR_KEYS), f"did you mean '{meant}'?"


def key_meant(word: str) -> str | None:
    """The key for a word of the trade."""
    return _MEANT.get(word)


def _home(key: str) -> str | None:
    return next((words for section, words in _HOMES.items() if keyword(key) in SPELLINGS[section]), None)
