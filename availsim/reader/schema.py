"""The JSON Schema of a plant file, for completion and hover help in editors."""

from __future__ import annotations

import math
from typing import Any

from availsim.base import time_units
from availsim.base.diagnostics import WARNINGS
from availsim.expressions.kinds import CONDITION, MONEY, OF_STATE, Number
from availsim.reader.keys import ALIASES, SECTIONS, Either, Kind, ListOf, Named, Words

_SCALAR = ["string", "number", "boolean", "null"]


def schema() -> dict[str, Any]:
    sections = {name: _section(name) for name in SECTIONS}
    code = {"enum": list(WARNINGS)}
    sections["plant"]["properties"]["allow"]["allOf"] = [{"anyOf": [{"type": "array", "items": code}, code]}]
    sections["plant"]["required"].remove("subsystems")
    sections["plant"]["anyOf"] = [{"required": ["subsystems"]}, {"required": ["equipment"]}]
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "availsim plant file",
        **sections.pop("plant"),
        "definitions": sections,
    }


def _section(name: str) -> dict[str, Any]:
    properties = {}
    for key, declared in SECTIONS[name].items():
        default = f" Default: {declared.default}." if declared.default else ""
        properties[key] = {"description": declared.help + default, "allOf": [_kind(declared.kind)]}
    properties |= {alias: properties[key] for alias, key in ALIASES.get(name, {}).items()}
    aliased = set(ALIASES.get(name, {}).values())
    return {
        # A named unit may say nothing, and inherit all.
        "type": ["object", "null"] if name == "unit" else "object",
        "properties": properties,
        "required": [key for key, declared in SECTIONS[name].items() if declared.required and key not in aliased],
        "additionalProperties": False,
    }


def _kind(kind: Kind) -> dict[str, Any]:
    if isinstance(kind, Number):
        number: dict[str, Any] = {"type": ["integer" if kind.whole else "number", "string"]}
        if kind.noun in (CONDITION.noun, OF_STATE.noun) or kind is MONEY:
            number["type"].append("boolean")
        if kind.low > -math.inf:
            number["exclusiveMinimum" if kind.above_low else "minimum"] = kind.low
        return number | ({"maximum": kind.high} if kind.high < math.inf else {})
    if isinstance(kind, Words):
        return {"enum": list(time_units.SPELLINGS if "hour" in kind.choices else kind.choices)}
    if isinstance(kind, Named):
        return {"type": "object", "additionalProperties": _kind(kind.of)}
    if isinstance(kind, ListOf):
        return {"type": "array", "items": _kind(kind.of)}
    if isinstance(kind, Either):
        return {"anyOf": [_kind(option) for option in kind.kinds]}
    plain: dict[str, dict[str, Any]] = {"text": {"type": _SCALAR}, "flag": {"type": "boolean"}, "anything": {}}
    return plain.get(kind, {"$ref": f"#/definitions/{kind}"})
