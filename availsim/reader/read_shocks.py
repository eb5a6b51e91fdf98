"""Reads a shock: a common cause across subsystems."""

from __future__ import annotations

from collections.abc import Mapping as Names

from availsim.base.diagnostics import already_reported, nearest, problem
from availsim.base.names import identifier
from availsim.model.plant import Shock
from availsim.model.subsystems import Subsystem, Units
from availsim.reader import read_probability
from availsim.reader.fields import Fields, Reading, one_or_more, scalar
from availsim.reader.nodes import Entry, Scalar


def read_shock(entry: Entry, subsystems: Names[str, Subsystem], while_down: str, reading: Reading) -> Shock:
    fields = Fields(entry.value, "shock", entry.key, f"shocks.{identifier(entry.key.text)}", reading)
    rate = fields.value("rate")
    struck: dict[str, str] = {}
    for node in one_or_more(fields["fails"]):
        with reading.problems:
            name, mode = _target(scalar(node, "fails", "a subsystem's name, or subsystem.mode"), subsystems, reading)
            if name in struck:
                raise problem("duplicate", f"the shock names '{name}' twice", node.place, "remove one")
            struck[name] = mode
    fields.finish()
    if not struck:
        raise problem("empty-value", "fails names no subsystem", fields["fails"].place, "add at least one")
    assert rate is not None
    return Shock(entry.key.text, rate, tuple(struck.items()), while_down)


def _target(node: Scalar, subsystems: Names[str, Subsystem], reading: Reading) -> tuple[str, str]:
    name, mode = identifier(node.text), ""
    if name not in reading.scope.forms:
        name, _, mode = name.rpartition(".")
    if name not in subsystems:
        if name in reading.scope.blocks:
            message = f"a shock fails subsystems, and '{name}' is a block"
            raise problem("conflict", message, node.place, "list the subsystems in it that the shock fails")
        if name in reading.scope.forms:
            raise already_reported()
        raise problem("unknown-name", f"unknown subsystem '{node.text}'", node.place, nearest(node.text, subsystems))
    form = subsystems[name].form
    if not isinstance(form, Units):
        hint = "write it with a failure and a repair, or put a unit for the shock in series with it"
        raise problem("conflict", f"a shock fails units, and '{name}' has stages or written states", node.place, hint)
    read_probability.require_none(form, "a shock", node.place)
    if not mode:
        return name, ""
    for unit in form.units:
        modes = {identifier(known.name): known.name for known in unit.modes if known.name}
        if mode not in modes:
            owner = f"{name}.{unit.name}" if unit.name else name
            hint = nearest(mode, modes) if modes else f"it has no 'modes', so write {name}"
            raise problem("unknown-name", f"'{owner}' has no mode '{mode}'", node.place, hint)
    return name, modes[mode]
