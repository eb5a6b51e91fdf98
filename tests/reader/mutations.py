"""Seeded slips in plant files, values and grids."""

import re

WORDS = [
    *("0", "1", "2", "3", "-1", "0.5", "2.5", "50%", "1e-9", "1e9", "1e308", "1e-320", "1e999", "0,5", "1:30", ".nan"),
    *("8 h", "2 d", "3/year", "120 FIT", "10^3 h", "1e-3 h⁻¹", "m", "t", "age", "true", "null", "~", "", "x", "µ"),
    *("plant.up", "plant.capacity", "p.up", "p.failed", "p.state == 'worn'", "availability", "reliability(3)"),
]
SIGNS = ["+", "-", "*", "/", "**", "^", "<", ">=", "==", " and ", " or ", " per ", ",", " ", "×"]
SHAPES = [
    *("{}", "[]", "[1, 2]", "{a: 1}", "{a: , b: }", "*a", "&a 1", "!!set {}", "cold", "hot", "fifo", "continue"),
    *("repair", "subsystem", "{fixed: 3}", "{erlang: {stages: 2, mean: 5}}", "{weibull: {shape: 2, scale: 90}}"),
    *("{uniform: {low: 0, high: 2}}", "{stock: 1, lead_time: 5}", "{rate: 0.01, duration: 2}"),
]
KEYS = [
    *("units", "running", "needed", "capacity", "standby", "crews", "priority", "mttr", "failure_rate", "when", "up"),
    *("time_to_failure", "time_to_repair", "common_cause", "start_failure", "spares", "maintenance", "while_down"),
    *("rates_per", "initial", "require", "structure", "scenarios", "states", "stages", "every", "time", "<<"),
]
MARKS = [*"{}[]():,#&*!|>'\"%@`-?\t\n .\\=", "\u00a0", "\u2212", "\x00", "\ufeff", "😀", "---\n", ": "]


def expression(rng, names=(), depth=3):
    if depth == 0 or rng.random() < 0.35:
        return rng.choice(names if names and rng.random() < 0.3 else WORDS)
    a, b, c = (expression(rng, names, depth - 1) for _ in range(3))
    forms = [f"({a})", f"-{a}", f"not {a}", f"{a} if {b} else {c}", f"min({a}, {b})", f"exp({a})", f"sqrt({a})"]
    return rng.choice([*forms, *[a + rng.choice(SIGNS) + b] * 7])


def typo(rng, text):
    at = rng.randrange(len(text) + 1)
    return text[:at] + rng.choice(["", rng.choice(MARKS)]) + text[at + rng.choice([0, 1, 1, 3]) :]


def grid(rng):
    parts = [rng.choice(WORDS[:7]) if rng.random() < 0.6 else expression(rng, depth=1) for _ in range(3)]
    text = rng.choice([":".join(parts), ",".join(parts), "..".join(parts[:2]), parts[0]])
    return typo(rng, text) if rng.random() < 0.2 else text


def plant(rng, text):
    """One or two slips, most of which leave the YAML readable so that the later steps are reached."""
    text = re.sub(r"(?m)^#.*\n| +#.*", "", text)
    for _ in range(rng.choice([1, 1, 2])):
        text = _slip(rng, text)
    return text


def _slip(rng, text):
    lines = text.split("\n")
    line = rng.randrange(len(lines))
    pairs = list(re.finditer(r"(\w+): ([^,{}\[\]\n]+)", text))
    kind = rng.randrange(10)
    if kind == 0 or not pairs:
        return typo(rng, text)
    if kind == 1:
        lines[line : line + 1] = rng.choice([[], [lines[line]] * 2, [" " + lines[line]], [lines[line][2:]]])
        return "\n".join(lines)
    pair = rng.choice(pairs)
    names = re.findall(r"(?m)^  (\w+):", text)
    names += [f"{name}.{read}" for name in names for read in ("up", "failed")]
    value = rng.choice([rng.choice(WORDS[:9]), rng.choice(SHAPES), expression(rng, names, 2), rng.choice(pairs)[2]])
    if kind == 2:
        return text[: pair.start()] + rng.choice(KEYS) + text[pair.end(1) :]
    if kind <= 4:
        before = text[text.rfind("\n", 0, pair.start()) + 1 : pair.start()]
        gap = ", " if "{" in before else "\n" + " " * len(before)
        return f"{text[: pair.start()]}{rng.choice(KEYS)}: {value}{gap}{text[pair.start() :]}"
    return text[: pair.start(2)] + value + text[pair.end(2) :]
