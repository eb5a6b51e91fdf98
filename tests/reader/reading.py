"""What the tests of the reader share."""

import json

import availsim
from tests.support import call

PUMP = "subsystems:\n  pump: {mttf: 1000, mttr: 10}\n"


def pump(*lines, top="time_unit: hour\n"):
    """A plant whose one subsystem has these lines, from line 3 and column 5 on."""
    return "subsystems:\n  pump:\n" + "".join(f"    {line}\n" for line in lines) + top


def diagnostics(text, *options):
    """The records of `check`, whose exit status must agree with them."""
    result = call("check", "-", "--format", "json", *options, stdin=text)
    found = json.loads(result.stdout)
    assert result.exit_code == (1 if found["errors"] else 0)
    return found["diagnostics"]


def where(record):
    return f"{record['line']}:{record['column']} {record['code']}"


def the_one(text, expected, *words, options=()):
    """Asserts that there is one diagnostic, at `expected` ("3:5 code"), and that it says all these words."""
    found = diagnostics(text, *options)
    assert list(map(where, found)) == [expected], found
    for word in words:
        assert word in f"{found[0]['message']}; {found[0]['hint']}"
    return found[0]


def availability(text, **options):
    return float(availsim.steady(availsim.loads(text, **options), ["availability"])["availability"][0])
