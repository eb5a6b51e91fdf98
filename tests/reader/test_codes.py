"""The manual lists every diagnostic code with an example. test_docs.py runs the examples."""

import re

from availsim.base.diagnostics import ERRORS, WARNINGS
from tests.support import ROOT

PAGE = (ROOT / "docs" / "diagnostics.md").read_text("utf-8")


def test_every_code_is_listed_with_its_meaning_and_an_example():
    sections = dict(re.findall(r"^### (\S+)\n(.*?)(?=^##|\Z)", PAGE, re.M | re.S))
    assert list(sections) == [*ERRORS, *WARNINGS]
    for code, meaning in (ERRORS | WARNINGS).items():
        assert meaning in " ".join(sections[code].split()), code
        assert f"# gives: {code}\n" in sections[code] or f"[{code}]: " in sections[code], code


def test_the_source_gives_no_other_code():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "availsim").rglob("*.py"))
    given = re.findall(r'(?:\bproblems\.add|(?<!console\.)\bproblem|self\.fail|Diagnostic)\(\s*"([a-z-]+)",', source)
    assert len(given) > 50 and set(given) <= set(ERRORS | WARNINGS)
