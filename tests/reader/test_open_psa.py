"""Fault trees in the Open-PSA format. All the trees here are made up."""

import itertools
import math
import random

import pytest
from scipy import stats

import availsim
from tests.support import call, figures

TIME = "<system-mission-time/>"


def tag(name, *children, **attributes):
    written = "".join(f' {key}="{value}"' for key, value in attributes.items())
    inner = "".join(child if isinstance(child, str) else f'<float value="{child}"/>' for child in children)
    return f"<{name}{written}>{inner}</{name}>"


def define(kind, name, *children, **attributes):
    return f'<define-{kind} name="{name}"' + tag(f"define-{kind}", *children, **attributes)[len(kind) + 8 :]


def ref(name, kind="event"):
    return f'<{kind} name="{name}"/>'


def tree(*definitions):
    """Each definition has a line of its own, from line 3 on."""
    return "\n".join(["<opsa-mef>", '<define-fault-tree name="tree">', *definitions, "</define-fault-tree></opsa-mef>"])


def of_one_event(expression, *more):
    return tree(define("gate", "top", ref("a")), define("basic-event", "a", expression), *more)


def down(text, t=0, measure="unavailability"):
    return availsim.transient(availsim.loads(text), [t], measure, method="exact")[measure].item()


def random_tree(seed, kinds):
    """Its text, and the chance of its top event by going through all combinations of its events."""
    dice = random.Random(seed)
    chances = {f"e-{k}": round(dice.uniform(0.05, 0.7), 3) for k in range(7)}
    houses, gates, unused = {"on": True, "off": False}, {}, []
    for number in range(9):
        kind = dice.choice(kinds)
        members = dice.sample([*chances, *houses, *gates], 1 if kind == "not" else dice.randint(2, 4))
        if number == 8:
            kind, members = "atleast", list(dict.fromkeys(members + unused))
        unused = [*(name for name in unused if name not in members), f"g{number}"]
        gates[f"g{number}"] = kind, members, dice.randint(1, len(members))
    total = 0.0
    for occurs in itertools.product([False, True], repeat=len(chances)):
        state = dict(zip(chances, occurs, strict=True)) | houses
        for name, (kind, members, least) in gates.items():
            count = sum(state[member] for member in members)
            rules = {"and": count == len(members), "or": count > 0, "atleast": count >= least, "not": count == 0}
            state[name] = rules.get(kind, count % 2 == 1)
        total += state["g8"] * math.prod(p if state[name] else 1 - p for name, p in chances.items())
    lines = [define("basic-event", name, chance) for name, chance in chances.items()]
    lines += [define("house-event", name, tag("constant", value=str(on).lower())) for name, on in houses.items()]
    for name, (kind, members, least) in gates.items():
        lines.append(define("gate", name, tag(kind, *map(ref, members), **{"min": least} if kind == "atleast" else {})))
    dice.shuffle(lines)
    return tree(*lines), total


@pytest.mark.parametrize("seed", range(60))
def test_random_trees_and_the_plant_files_made_of_them(seed, tmp_path):
    text, expected = random_tree(seed, ["and", "or", "atleast"] + ["not", "xor"] * (seed % 2))
    assert down(text) == pytest.approx(expected, rel=1e-12, abs=1e-15)
    (tmp_path / "tree.xml").write_text(text)
    assert down(call("new", "-", "--from", tmp_path / "tree.xml").stdout) == pytest.approx(expected, abs=1e-13)


def test_formulas_within_formulas():
    top = tag("or", tag("and", ref("a"), tag("not", ref("tree.b"))), tag("constant", value="false"))
    text = tree(define("gate", "top", top), define("basic-event", "a", 0.1), define("basic-event", "b", 0.3))
    assert down(text) == pytest.approx(0.1 * 0.7)


RATE = ref("rate", "parameter")


@pytest.mark.parametrize(
    ("expression", "chance"),
    [
        (tag("exponential", RATE, TIME), lambda t: -math.expm1(-1e-3 * t)),
        (tag("exponential", RATE, 24), lambda t: -math.expm1(-0.024)),
        (tag("exponential", RATE, 1e-10), lambda t: -math.expm1(-1e-13)),
        (tag("exponential", RATE, tag("div", TIME, 2)), lambda t: -math.expm1(-5e-4 * t)),
        (tag("exponential", RATE, tag("add", TIME, 100)), lambda t: -math.expm1(-1e-3 * (t + 100))),
        (tag("exponential", 1e-6, tag("pow", TIME, 2)), lambda t: -math.expm1(-1e-6 * t**2)),
        (tag("add", 0.01, tag("mul", RATE, TIME, 0.5)), lambda t: 0.01 + 5e-4 * t),
        (tag("sub", 1, tag("exp", tag("neg", tag("mul", RATE, TIME)))), lambda t: -math.expm1(-1e-3 * t)),
        (tag("div", TIME, tag("add", TIME, 300)), lambda t: t / (t + 300)),
        (tag("min", 0.2, tag("mul", RATE, TIME)), lambda t: min(0.2, 1e-3 * t)),
        (tag("sub", 0.5, tag("sub", 0.3, 0.1), tag("div", 0.1, tag("mul", 2, 5))), lambda t: 0.29),
        (tag("pow", tag("neg", 0.5), 2), lambda t: 0.25),
    ],
)
def test_expressions(expression, chance):
    text = of_one_event(ref("q", "parameter"), define("parameter", "q", expression), define("parameter", "rate", 1e-3))
    for t in (0, 400):
        assert down(text, t) == pytest.approx(chance(t), rel=1e-7, abs=0)


@pytest.mark.parametrize("is_timed", [False, True])
def test_a_beta_factor_splits_the_probability(is_timed):
    members = tag("members", *(ref(name, "basic-event") for name in "abc"))
    total = tag("exponential", 1e-3, TIME) if is_timed else 0.2
    group = define("CCF-group", "pumps", members, tag("distribution", total), tag("factor", 0.1), model="beta-factor")
    text = tree(define("gate", "top", tag("atleast", *map(ref, "abc"), min=2)), group)
    q = -math.expm1(-0.5) if is_timed else 0.2
    expected = 0.1 * q + (1 - 0.1 * q) * stats.binom.sf(1, 3, 0.9 * q)
    assert down(text, 500) == pytest.approx(expected, rel=1e-8)
    assert down(text, 500, "unreliability") == pytest.approx(expected, rel=1e-8)
    cuts = availsim.rank(availsim.loads(text), by="cut", time=500)["cut"]
    assert sorted(cuts) == ["a_alone + b_alone", "a_alone + c_alone", "b_alone + c_alone", "pumps"]


SIGMA = math.log(2) / stats.norm.ppf(0.9)


@pytest.mark.parametrize(
    ("deviate", "law"),
    [
        (tag("uniform-deviate", 0.1, 0.3), stats.uniform(0.1, 0.2)),
        (tag("normal-deviate", 0.3, 0.02), stats.norm(0.3, 0.02)),
        (tag("lognormal-deviate", -4, 0.5), stats.lognorm(0.5, scale=math.exp(-4))),
        (tag("lognormal-deviate", 0.01, 2, 0.9), stats.lognorm(SIGMA, scale=0.01 * math.exp(-(SIGMA**2) / 2))),
        (tag("gamma-deviate", 3, 0.01), stats.gamma(3, scale=0.01)),
        (tag("beta-deviate", 2, 18), stats.beta(2, 18)),
        (
            tag("histogram", 0.1, tag("bin", 0.2, 3), tag("bin", 0.3, 0), tag("bin", 0.6, 1)),
            stats.rv_histogram(([3, 0, 1], [0.1, 0.2, 0.3, 0.6]), density=False),
        ),
    ],
)
def test_a_deviate_stands_for_its_mean_and_is_uncertain(deviate, law):
    text = of_one_event(deviate)
    assert down(text) == pytest.approx(law.mean(), rel=1e-12)
    [row] = figures("uncertainty", "-", "--measure", "unavailability", "--samples", 2000, stdin=text)["rows"]
    assert [law.cdf(row[key]) for key in ("p05", "p50", "p95")] == pytest.approx([0.05, 0.5, 0.95], abs=0.025)


def test_names_that_a_plant_could_not_have_are_changed_and_notes_are_kept():
    notes = tag("label", "Pump: fails\n to run") + tag("attributes", '<attribute name="room" value="12"/>')
    text = tree(
        define("gate", "plant", tag("or", ref("a-b"), ref("a_b"), ref("h"))),
        define("basic-event", "a-b", notes, 0.1),
        define("basic-event", "a_b", tag("div", 1, ref("h", "parameter"))),
        define("basic-event", "h", ref("t", "parameter")),
        define("parameter", "h", 5),
        define("parameter", "t", 0.5),
    )
    assert down(text) == pytest.approx(1 - 0.9 * 0.8 * 0.5)
    assert "a-b: Pump: fails to run; 1 unit; failed from the start" in call("check", "-", stdin=text).stdout


def test_a_long_chain_of_gates():
    gates = [define("gate", f"g{k}", tag("or", ref("a"), ref(f"g{k + 1}"))) for k in range(1500)]
    assert down(tree(*gates, define("basic-event", "a", 0.1), define("basic-event", "g1500", 0.5))) == pytest.approx(
        0.55
    )


def test_a_unit_is_not_converted_and_a_warning_says_so():
    text = of_one_event(tag("exponential", RATE, TIME), define("parameter", "rate", 0.1, unit="years-1"))
    assert [(each.code, each.place.line) for each in availsim.loads(text).warnings] == [("unconverted-unit", 5)]
    in_years = availsim.loads(text.replace(TIME, '<system-mission-time unit="years"/>'))
    assert (in_years.time_unit, in_years.warnings) == ("year", ())


@pytest.mark.parametrize("encoding", ["ISO-8859-1", "UTF-16", "UTF-8"])
def test_the_declared_encoding(encoding, tmp_path):
    text = f'<?xml version="1.0" encoding="{encoding}"?>\n<!DOCTYPE opsa-mef>\n{of_one_event(0.1)}'
    (tmp_path / "tree.xml").write_bytes(text.replace('"a"', '"Ölpumpe"').encode(encoding))
    assert figures("rank", tmp_path / "tree.xml", "--by", "cut")["rows"][0]["cut"] == "Ölpumpe"


A = define("basic-event", "a", 0.1)
DOUBLING = [define("parameter", f"p{k}", tag("add", *[ref(f"p{k + 1}", "parameter")] * 2)) for k in range(40)]


@pytest.mark.parametrize(
    ("text", "code", "line"),
    [
        (tree(define("gate", "top", ref("g")), define("gate", "g", tag("or", ref("a"), ref("g"))), A), "circle", 4),
        (of_one_event(RATE, define("parameter", "rate", tag("mul", 2, RATE))), "circle", 5),
        (tree(A, define("gate", "top", tag("or", ref("a"), ref("b")))), "unknown-name", 4),
        (of_one_event(RATE), "unknown-name", 4),
        (tree(A, define("gate", "top", ref("a", "gate"))), "conflict", 4),
        (tree(A, define("gate", "top", tag("nand", ref("a")))), "unknown-key", 4),
        (tree(A, define("gate", "top", tag("atleast", ref("a"), min=1, max=1))), "unknown-key", 4),
        (tree(A, define("gate", "top", tag("atleast", ref("a"), min=2))), "range", 4),
        (tree(A, define("gate", "top", tag("xor", ref("a"), ref("a")))), "duplicate", 4),
        (tree(A, define("gate", "top", ref("a"), ref("a"))), "conflict", 4),
        (of_one_event(0.1, define("basic-event", "unused", tag("GLM", 0, 1, 1, TIME))), "unknown-key", 5),
        (of_one_event(0.1, define("component", "part")), "unknown-key", 5),
        (of_one_event(0.1, '<xi:include href="more.xml"/>'), "unknown-key", 5),
        (of_one_event(0.1, tag("label", define("gate", "hidden"))), "unknown-key", 5),
        (of_one_event(0.1, define("CCF-group", "pumps", model="MGL")), "unknown-name", 5),
        (of_one_event(0.1, A), "duplicate", 5),
        (of_one_event(0.1, define("gate", "other", ref("a"))), "ambiguous", 5),
        (of_one_event(""), "missing", 4),
        (of_one_event("0.1"), "syntax", 4),
        (of_one_event('<float value="0,1"/>'), "number-format", 4),
        (of_one_event(1.5), "range", 4),
        (of_one_event(tag("div", 1, 0)), "range", 4),
        (of_one_event(tag("exp", tag("neg", TIME))), "range", 4),
        (of_one_event(tag("uniform-deviate", 0, tag("uniform-deviate", 0.1, 0.2))), "expression", 4),
        (of_one_event("<neg>" * 60 + '<float value="0"/>' + "</neg>" * 60), "limit", 4),
        (of_one_event(0.1, *DOUBLING, define("parameter", "p40", TIME)), "limit", 34),
        (of_one_event("<float>"), "syntax", 4),
        (of_one_event('<float value="&half;"/>'), "syntax", 4),
        ('<!DOCTYPE opsa-mef [<!ENTITY half "0.5">]>\n' + of_one_event('<float value="&half;"/>'), "syntax", 1),
        ('\n<!DOCTYPE opsa-mef SYSTEM "other.dtd">\n' + of_one_event(0.1), "syntax", 2),
        ('<?xml version="1.0"?>\n<html/>', "unknown-key", 2),
        (tree(A), "missing", 1),
    ],
    ids=itertools.count(),
)
def test_what_is_wrong_or_not_read_is_an_error_with_its_line(text, code, line):
    with pytest.raises(availsim.PlantError) as refusal:
        availsim.loads(text)
    assert [(each.code, each.place.line) for each in refusal.value.diagnostics] == [(code, line)]


def test_new_writes_no_file_for_a_bad_tree_and_overwrites_none(tmp_path):
    path, plant = tmp_path / "tree.xml", tmp_path / "plant.yaml"
    path.write_text(of_one_event(2))
    assert call("new", plant, "--from", path).exit_code == 1 and not plant.exists()
    path.write_text(of_one_event(0.1))
    assert [call("new", plant, "--from", path).exit_code for _ in range(2)] == [0, 2]
    assert call("check", plant, path, "--strict").exit_code == 0
