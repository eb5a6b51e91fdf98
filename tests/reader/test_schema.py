"""The JSON Schema accepts what the reader accepts, and catches the common slips."""

import json

import pytest
import yaml
from jsonschema import Draft7Validator

from tests.reader.reading import PUMP, pump
from tests.support import CASES, PLANTS, ROOT, call

FILES = [
    *sorted(PLANTS.glob("*.yaml")),
    *sorted(CASES.glob("*.yaml")),
    ROOT / "availsim" / "cli" / "commands" / "starter.yaml",
]


@pytest.fixture(scope="module")
def validator():
    return Draft7Validator(json.loads(call("schema").stdout))


def test_it_is_a_schema_with_help_for_every_key(validator):
    Draft7Validator.check_schema(validator.schema)
    for section in validator.schema, *validator.schema["definitions"].values():
        assert all(key["description"] for key in section["properties"].values())


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_it_accepts_every_plant(path, validator):
    validator.validate(yaml.safe_load(path.read_text("utf-8")))


@pytest.mark.parametrize(
    "text",
    [
        pump("mttf: 9", "repair_rte: 1"),
        pump("mttf: 9", "mttr: 1", "spares: {stok: 1, lead_time: 3}"),
        pump("mttf: -9", "mttr: 1"),
        pump("mttf: true", "mttr: 1"),
        pump("mttf: 9", "mttr: 1", "units: 2.5"),
        PUMP + "requires: []",
        PUMP + "while_down: stop",
        PUMP + "allow: [stuck]",
        "name: no subsystems",
    ],
)
def test_it_rejects_a_slip(text, validator):
    assert not validator.is_valid(yaml.safe_load(text))
