"""`optimize` with many whole-number choices, beside brute force and a dynamic programme that share no code with it."""

import itertools
import math
import random

import numpy as np
import pytest
import yaml

import availsim
from availsim.analyses.optimizing import allocation, search, series, slopes, stepping
from availsim.analyses.optimizing.slopes import Total
from availsim.base.diagnostics import Place
from availsim.expressions import syntax
from availsim.expressions.syntax import Tree
from tests.support import call, plant_of

MAKES, COUNTS = (1, 2, 3), (1, 2, 3, 4)


@pytest.fixture
def as_if_many(monkeypatch):
    """Small problems take the way of large ones, so that brute force can follow."""
    for name in ("EXHAUSTIVE", "_SIMULATED", "_FEW_AXES"):
        monkeypatch.setattr(search, name, 0)
    monkeypatch.setattr(stepping, "_FRESH_STARTS", 0)


def catalogue(seed, size):
    """For each subsystem and make: a failure rate, where the repair rate is 1, a price and a weight. All made up."""
    draw = random.Random(seed)
    return [
        [(round(draw.uniform(0.02, 0.3), 3), draw.randint(1, 6), draw.randint(2, 9)) for _ in MAKES]
        for _ in range(size)
    ]


def design(makes, while_down):
    parameters, subsystems = {}, {}
    for i, its_makes in enumerate(makes):
        parameters |= {f"n{i}": 2, f"k{i}": 1}
        for letter, numbers in zip("fcw", zip(*its_makes, strict=True), strict=True):
            parameters[f"{letter}{i}"] = " + ".join(f"{x} * (k{i} == {k})" for k, x in zip(MAKES, numbers, strict=True))
        subsystems[f"s{i}"] = {"units": f"n{i}", "needed": 1, "failure_rate": f"f{i}", "repair_rate": 1}
    for name, letter in (("price", "c"), ("weight", "w")):
        parameters[name] = " + ".join(f"n{i} * {letter}{i}" for i in range(len(makes)))
    return {"while_down": while_down, "parameters": parameters, "subsystems": subsystems}


def choices(size, counts=COUNTS, makes=MAKES):
    return {name: values for i in range(size) for name, values in ((f"n{i}", counts), (f"k{i}", makes))}


def dynamic_programme(makes, while_down, price, weight):
    """The six greatest availabilities, from the six least losses for each price and weight."""
    losses = np.full((price + 1, weight + 1, 6), np.inf)
    losses[0, 0, 0] = 0
    for its_makes in makes:
        longer = []
        for (rate, c, w), n in itertools.product(its_makes, COUNTS):
            down = (rate / (1 + rate)) ** n
            loss = down / (1 - down) if while_down == "pause" else -math.log1p(-down)
            longer.append(
                np.pad(losses, ((n * c, 0), (n * w, 0), (0, 0)), constant_values=np.inf)[: price + 1, : weight + 1]
                + loss
            )
        losses = np.sort(np.concatenate(longer, axis=2))[..., :6]
    least = np.sort(losses.ravel())[:6]
    return 1 / (1 + least) if while_down == "pause" else np.exp(-least)


@pytest.mark.parametrize(("seed", "while_down"), [(1, "continue"), (2, "pause")])
def test_the_best_six_are_those_of_a_dynamic_programme(seed, while_down):
    makes, limits = catalogue(seed, 6), ["price <= 42", "weight <= 68"]
    found = availsim.optimize(design(makes, while_down), choices(6), maximize="availability", subject_to=limits)
    assert found.to_dict()["proven"] and "dynamic programming" in found.method
    got = [*found["availability"], *found.details["runners_up"]["availability"]]
    assert got == pytest.approx(dynamic_programme(makes, while_down, 42, 68), rel=1e-11)


def test_the_search_alone_finds_the_optimum_under_a_budget(as_if_many):
    """`--full-chain` forbids the parts."""
    makes, limits = catalogue(4, 3), ["price <= 22", "weight <= 36"]
    document, vary = design(makes, "continue"), choices(3)
    found = availsim.optimize(document, vary, maximize="availability", subject_to=limits, full_chain=True)
    assert not found.to_dict()["proven"] and "full chain" in found.to_dict()["why_not_proven"]
    assert found["availability"][0] == pytest.approx(dynamic_programme(makes, "continue", 22, 36)[0], rel=1e-11)


def variant(name, while_down):
    document = design(catalogue(5, 3), while_down)
    s0, s1, s2 = document["subsystems"].values()
    document["economics"] = {"revenue": 300, "downtime_cost": 200, "fixed_cost": "2 * price + 5"}
    document["measures"] = {"outlay": "price", "worth": "availability / outlay"}
    match name:
        case "a crew for two":
            document["crews"] = {"fitter": {"size": 1, "discipline": "fifo"}}
            s0["crews"] = s1["crews"] = "fitter"
        case "a crew for all":
            document["crews"] = {"fitter": {"size": 1, "discipline": "fifo"}}
            s0["crews"] = s1["crews"] = s2["crews"] = "fitter"
        case "a parameter for two":
            s1["repair_rate"] = "1 / k0"
        case "a type that reads a choice":
            document["types"] = {"Slow": {"repair_rate": "1 / n0"}}
            s2["type"] = "slow"
            del s2["repair_rate"]
        case "a rate that reads another":
            s1["failure_rate"] = "f1 * (1 + 3 * s0.failed)"
        case "mixed":
            s0["while_down"] = "pause" if while_down == "continue" else "continue"
        case "a parallel block":
            document["structure"] = {"series": [{"parallel": ["s0", "s1"]}, "s2"]}
        case "capacities":
            s0["capacity"], s1["capacity"] = "50%", "40%"
        case "costly failures":
            s0["failure_cost"], s2["failure_cost"] = 30, "20 * k0"
        case "call-outs":
            document["economics"]["visit_cost"] = 40
        case "invalid":
            s0["needed"] = "k0"
        case "maintenance":
            s0["maintenance"] = {"rate": 0.1, "duration": 0.5}
    return document


def brute_force(document, vary, measure, holds, time=None):
    """Every valid choice on the plant's whole chain."""
    rows = []
    for k0 in vary["k0"]:
        counts = [n for n in vary["n0"] if n >= k0 or document["subsystems"]["s0"]["needed"] == 1]
        names = [measure, "outlay", "availability"]
        rows += availsim.sweep(document, vary | {"k0": [k0], "n0": counts}, time, names, full_chain=True).to_records()
    return [row[measure] for row in rows if holds(row)]


BUDGET = ("price <= 22", lambda row: row["outlay"] <= 22)
NONE = ("price > 0", lambda row: True)


@pytest.mark.parametrize(
    ("name", "while_down", "goal", "condition", "is_proven"),
    [
        ("a crew for two", "pause", "+availability", BUDGET, True),
        ("a crew for all", "continue", "+availability", BUDGET, False),
        ("a parameter for two", "continue", "-unavailability", BUDGET, True),
        ("a type that reads a choice", "pause", "-cost", NONE, True),
        ("a rate that reads another", "continue", "+profit", NONE, True),
        ("mixed", "pause", "+availability", BUDGET, False),
        ("a parallel block", "pause", "+mtbf", BUDGET, True),
        ("capacities", "continue", "+profit", NONE, True),
        ("capacities", "pause", "+production", BUDGET, True),
        ("costly failures", "pause", "-cost", NONE, True),
        ("costly failures", "continue", "+profit", BUDGET, True),
        ("call-outs", "continue", "-cost", NONE, False),
        ("invalid", "pause", "+availability", BUDGET, True),
        ("maintenance", "pause", "+availability", BUDGET, True),
        ("maintenance", "continue", "-failure_frequency", BUDGET, False),
        ("plain", "continue", "+worth", NONE, True),
        ("plain", "pause", "-outlay", ("availability >= 0.93", lambda row: row["availability"] >= 0.93), True),
        ("plain", "pause", "+reliability", BUDGET, True),
        ("plain", "pause", "+availability", ("n0 * n1 * k0 <= 5", lambda r: r["n0"] * r["n1"] * r["k0"] <= 5), True),
        (
            "plain",
            "pause",
            "+availability",
            ("price == 17 or n1 < k0", lambda r: r["outlay"] == 17 or r["n1"] < r["k0"]),
            True,
        ),
    ],
)
@pytest.mark.quick_cases(5)
def test_plants_that_nearly_split_beside_brute_force(name, while_down, goal, condition, is_proven, as_if_many):
    document, measure = variant(name, while_down), goal[1:]
    vary = {"n0": [1, 2, 3], "k0": [1, 2], "n1": [1, 3]}
    time = 3 if measure == "reliability" else None
    asked = {"maximize" if goal[0] == "+" else "minimize": measure, "subject_to": condition[0], "time": time}
    found = availsim.optimize(document, vary, **asked)
    best = (max if goal[0] == "+" else min)(brute_force(document, vary, measure, condition[1], time))
    assert found[measure][0] == pytest.approx(best, rel=1e-9)
    assert found.to_dict()["proven"] is is_proven, found.remarks
    assert ("why_not_proven" in found.to_dict()) is ("Not proven" in found.remarks[0]) is not is_proven
    assert any("no valid plant" in warning for warning in found.warnings) is (name == "invalid")


def test_words_and_paths_are_choices_too(as_if_many):
    """A choice of crew ties subsystems together that the file leaves apart."""
    document = {
        "types": {"cheap": {"mttf": 5, "mttr": 1}, "good": {"mttf": 9, "mttr": 3}},
        "crews": {"own": {"size": 1, "discipline": "fifo"}, "shared": {"size": 2, "discipline": "fifo"}},
        "while_down": "continue",
        "subsystems": {
            "a": {"type": "good", "units": 2, "needed": 1, "crews": "own"},
            "b": {"type": "cheap", "units": 3, "needed": 2, "crews": "shared"},
            "c": {"type": "cheap", "units": 2, "needed": 1},
        },
    }
    vary = {"a.crews": "own,shared", "a.type": "good,cheap", "a.units": [3], "c.units": "2:3:1"}
    found = availsim.optimize(document, vary, maximize="availability", subject_to="a.units + c.units <= 5")
    rows = availsim.sweep(document, vary, full_chain=True).to_records()
    best = max((row for row in rows if row["a.units"] + row["c.units"] <= 5), key=lambda row: row["availability"])
    assert found.to_records() == [pytest.approx(best)] and found.to_dict()["proven"]


def test_a_wrong_figure_of_a_part_is_caught_by_the_whole_plant(monkeypatch, as_if_many):
    right = series._term
    monkeypatch.setattr(series, "_term", lambda *args: 1.001 * right(*args))
    found = availsim.optimize(design(catalogue(1, 2), "pause"), choices(2, (1, 2), (1, 2)), maximize="availability")
    assert "does not bear out" in found.to_dict()["why_not_proven"]


def test_fixed_cycles_that_may_keep_step_give_no_proof(as_if_many):
    unit = {"time_to_failure": {"fixed": 9}, "time_to_repair": {"fixed": 1}}
    document = {
        "while_down": "continue",
        "subsystems": {"a": unit, "b": dict(unit), "c": {"needed": 1, "mttf": 50, "mttr": 1}},
    }
    found = availsim.optimize(document, {"c.units": [1, 2]}, maximize="availability", precision="30%")
    assert "in step" in found.to_dict()["why_not_proven"]


def test_it_is_proved_that_nothing_is_feasible():
    document = design(catalogue(1, 4), "pause")
    words = [word for name, values in choices(4).items() for word in ("--vary", f"{name}=1:{len(values)}:1")]
    conditions = ["--subject-to", "availability >= 0.99", "--subject-to", "price <= 15"]
    assert dynamic_programme(catalogue(1, 4), "pause", 15, 180)[0] < 0.99
    result = call("optimize", "-", *words, "--maximize", "availability", *conditions, stdin=yaml.safe_dump(document))
    assert result.exit_code == 1 and "none of the 20,736 choices" in " ".join(result.stderr.split())


def test_invalid_choices_are_left_out_of_a_small_grid_unless_all_are():
    plant = plant_of({"subsystems": {"a": {"units": 3, "needed": 2, "mttf": 9, "mttr": 1}}})
    found = availsim.optimize(plant, {"a.units": "1:3:1", "a.needed": "2:3:1"}, minimize="availability")
    assert found.to_records() == [{"a.units": 3, "a.needed": 3, "availability": pytest.approx(3 / 4)}]
    assert len(found.details["runners_up"]) == 2 and "no valid plant" in found.warnings[0]
    with pytest.raises(availsim.PlantError, match="needed"):
        availsim.optimize(plant, {"a.needed": "4:5:1"}, minimize="availability")


def test_many_choices_fit_in_80_columns():
    words = [word for name in choices(4) for word in ("--vary", f"{name}=1:3:1")]
    text = yaml.safe_dump(design(catalogue(1, 4), "pause"))
    result = call(
        "optimize", "-", *words, "--maximize", "availability", "--subject-to", "price + weight <= 70", stdin=text
    )
    assert max(map(len, result.stdout.splitlines())) <= 80 and "Proven" in result.stdout and not result.stderr


def expression(text):
    """Of the sums a, b and c."""

    def resolved(tree):
        if tree.op in ("number", "name"):
            return (
                Tree("constant", (), tree.value)
                if tree.op == "number"
                else slopes.variable(Total("abc".index(tree.value)))
            )
        return tree._replace(args=tuple(map(resolved, tree.args)))

    return resolved(syntax.parse(text, Place("test")))


GOALS = ["a", "b - 30 * exp(-a / 9)", "a * b - c", "(a - 9) ** 2 + c", "b / (1 + a) - sqrt(c)", "max(a, b) - log(c)"]
GOALS += ["a if b > 9 else c", "min(a - 8, 2) * (b - 9)", "1 / (a - 8.5) + 2 ** (b / 5)"]
CONDITIONS = ["b <= 9", "a + c >= 17", "b * c < 90", "c == 9", "a < 8 or c > 11", "not b > c", "7 <= c <= 10", "a != b"]


@pytest.mark.parametrize("seed", range(27))
def test_allocation_beside_brute_force(seed):
    draw = np.random.default_rng(seed)
    tables = [np.column_stack([4 * draw.random(4), draw.integers(1, 4, (4, 2))]) for _ in range(5)]
    goal, conditions = GOALS[seed % len(GOALS)], list(draw.choice(CONDITIONS, seed // len(GOALS)))
    names = {"exp": math.exp, "log": math.log, "sqrt": math.sqrt}
    every = {}
    for choice in itertools.product(range(4), repeat=5):
        a, b, c = np.array(tables)[range(5), choice].sum(axis=0).tolist()
        sums = {"a": a, "b": b, "c": c}
        if all(eval(condition, names, sums) for condition in conditions):
            every[choice] = eval(goal, names, sums)
    # The narrow passes leave the last one bounds to work with.
    found = allocation.allocate(tables, expression(goal), [*map(expression, conditions)], [(3, 6), (6, 6), (2000, 6)])
    assert found.is_complete
    assert [every[tuple(choice)] for choice in found.choices] == pytest.approx(sorted(every.values())[:6])


def test_a_pass_that_runs_out_of_room_proves_nothing():
    tables = [np.array([[0.0, 0, 0], [2.0**k, 0, 0]]) for k in range(8)]
    assert not allocation.allocate(tables, expression("(a - 77.2) ** 2"), [], [(3, 1)]).is_complete


def test_stocks_and_a_crew_by_simulated_cost(as_if_many):
    """The same plant is solved exactly for every choice."""
    pumps = {"mttf": 100, "mttr": 10, "crews": "fitters"}
    document = {
        "while_down": "continue",
        "parameters": {"size": 1, "s0": 1, "s1": 1},
        "crews": {"fitters": {"size": "size", "discipline": "fifo"}},
        "subsystems": {f"u{i}": pumps | {"spares": {"stock": f"s{i}", "lead_time": 60 * (i + 1)}} for i in range(2)},
        "economics": {"downtime_cost": 1000, "fixed_cost": "6 * size + 8 * s0 + 8 * s1"},
    }
    vary = {"size": "1:2:1", "s0": "0:2:1", "s1": "1:3:1"}
    exact = {
        (r["size"], r["s0"], r["s1"]): r["cost"] for r in availsim.sweep(document, vary, None, "cost").to_records()
    }
    found = availsim.optimize(document, vary, minimize="cost", method="simulation", precision="4%", jobs=1)
    (row,) = found.to_records()
    assert exact[row["size"], row["s0"], row["s1"]] <= 1.04 * min(exact.values()) and not found.to_dict()["proven"]
    assert row["cost_high"] - row["cost_low"] <= 2.2 * 0.04 * row["cost"]
