"""Slips that a newcomer makes, and the mend that each must name."""

import pytest

from tests.support import call

UNIT = "mttf: 100, mttr: 1"


@pytest.mark.parametrize(
    ("text", "mend"),
    [
        (f"subsystems: {{a: {{{UNIT}, start_failure: 2%}}}}", "running: 1"),
        (f"subsystems: {{a: {{{UNIT}, units: 2, needed: 1, standby: cold}}}}", "no effect"),
        (f"subsystems: {{a: {{{UNIT}, units: 2}}}}", "running: 1"),
        (f"subsystems: {{a: {{{UNIT}, spares: 1}}}}", "lead_time: ..."),
        (f"crews: {{c: {{size: 1}}}}\nsubsystems: {{a: {{{UNIT}, crews: c}}}}", "fifo"),
        (f"subsystems: {{a: {{{UNIT}}}}}\nrequire: downtime <= 8 h", "unavailability <= 8 h/year"),
        (
            f"crews: {{c: {{size: 1, discipline: fifo}}}}\nsubsystems: {{a: {{{UNIT}, crews: c}}}}\n"
            "scenarios: {more: {c.size: 2}}",
            "crews.c.size",
        ),
    ],
)
def test_the_mend_is_named(text, mend):
    result = call("check", "-", "--strict", stdin=text, env={"COLUMNS": "300"})
    assert result.exit_code == 1 and mend in result.stderr
    assert "fails to start" not in result.stdout


@pytest.mark.parametrize(("command", "name"), [("steady", "out.xls"), ("report", "out.PDF"), ("show", "out.png")])
def test_text_is_not_passed_off_as_another_kind_of_file(command, name, tmp_path):
    result = call(command, "-", "--output", tmp_path / name, stdin=f"subsystems: {{a: {{{UNIT}}}}}")
    assert result.exit_code == 2 and not list(tmp_path.iterdir())
