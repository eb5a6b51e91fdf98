"""Makes the manual's tables from the declarations. `make docs` writes them, and a test checks that they are current."""

import re
from collections import defaultdict

import click

from availsim.base import limits
from availsim.cli.main import main
from availsim.model.measures import MEASURES
from availsim.reader.keys import SECTIONS
from tests.support import ROOT

ANALYSES = ("steady", "run", "sweep", "rank", "simulate", "compare", "optimize", "uncertainty", "report")


def table(*rows):
    head, *body = ("| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |\n" for row in rows)
    return head + "|" + "---|" * len(rows[0]) + "\n" + "".join(body)


def key_rows(section):
    return [
        (f"`{name}`", key.help, "required" if key.required else key.default) for name, key in SECTIONS[section].items()
    ]


def keys(*words):
    """Keys that are the same in the section `after`, whose table stands above this one, are only named."""
    section, after = (" ".join(words), None) if " ".join(words) in SECTIONS else words
    rows = key_rows(section)
    same = [row for row in rows if after and row in key_rows(after)]
    rows = [row for row in rows if row not in same]
    rows += [(", ".join(row[0] for row in same), f"As for [{after}](#{after}).", "")] if same else []
    rows = rows if any(row[2] for row in rows) else [row[:2] for row in rows]
    return table(("key", "meaning", "default")[: len(rows[0])], *rows)


def measures():
    rows = [(f"`{name}`", "✓" * each.in_steady, "✓" * each.in_run, each.meaning) for name, each in MEASURES.items()]
    return table(("name", "long run", "over time", "meaning"), *rows)


def option_rows(command):
    """Each option's usage, its meaning, and its default or `[required]`."""
    context = click.Context(main)
    params = [each for each in main.get_command(context, command).params if each.opts[0][0] == "-"]
    records = filter(None, (each.get_help_record(context) for each in params))
    parts = re.compile(r"(.*?) ?(\[[^[]*\])?")
    return [(usage, *parts.fullmatch(" ".join(text.split())).groups("")) for usage, text in records]


def shared_rows():
    """The options that three or more analyses have, each with its default if that is the same in all of them."""
    defaults = defaultdict(list)
    for command in ANALYSES:
        for usage, meaning, default in option_rows(command):
            defaults[usage, meaning].append(default)
    return [(*option, each[0] if len(set(each)) == 1 else "") for option, each in defaults.items() if len(each) >= 3]


def commands_with(usage, meaning):
    having = [name for name in ANALYSES if any(usage == row[0] or meaning in row[1] for row in option_rows(name))]
    lacking = [name for name in ANALYSES if name not in having]
    if not lacking:
        return "all"
    return "all but " + ", ".join(lacking) if len(lacking) < len(having) else ", ".join(having)


def shared():
    rows = [
        (f"`{usage}`", f"{meaning} {default}".strip(), commands_with(usage, meaning))
        for usage, meaning, default in shared_rows()
    ]
    return table(("option", "meaning", "commands"), *rows)


def options(command, after=None):
    """What the table of shared options does not say about this command, nor that of the command `after`."""
    common = shared_rows()
    above = option_rows(after) if after else []
    rows = []
    for usage, meaning, default in option_rows(command):
        if (usage, meaning, default) not in common + above:
            for _, said, _ in common:
                meaning = meaning.replace(said, "")
            rows.append((f"`{usage}`", f"{meaning} {default}".strip()))
    return table(("option", "meaning"), *rows)


def limit(name):
    return f"{getattr(limits, name):,}"


def refreshed(text):
    """Fills in each `<!-- keys units -->...<!-- end -->`, or the like."""

    def filled(found):
        maker, *words = found[1].split()
        made = {"keys": keys, "measures": measures, "shared": shared, "options": options, "limit": limit}[maker](*words)
        return f"<!-- {found[1]} -->" + (made if maker == "limit" else f"\n{made}") + "<!-- end -->"

    return re.sub(r"<!-- ((?:keys|measures|shared|options|limit)[\w ]*) -->.*?<!-- end -->", filled, text, flags=re.S)


if __name__ == "__main__":
    for page in (ROOT / "docs").rglob("*.md"):
        page.write_text(refreshed(page.read_text("utf-8")), "utf-8")
