"""A life through the commands, the present values of scenarios, and how long the stops last."""

import html
import math
import random

import pytest
import yaml

import availsim
from tests.support import CASES, call, figures, plant_of

PUMP = {"life": 50, "subsystems": {"pump": {"mttf": 100, "mttr": 25}}, "time_unit": "day"}
# The mean of 0.2·(1 − exp(−0.05 t)) over 50 days.
MEAN_DOWN = 0.2 * (1 + math.expm1(-2.5) / 2.5)


def text_of(plant):
    return yaml.safe_dump(plant, sort_keys=False)


@pytest.mark.parametrize(
    "words",
    [
        ["compare"],
        ["sweep", "--vary", "pump.mttr=25,30"],
        ["optimize", "--vary", "pump.mttr=25,30", "--maximize", "availability"],
    ],
    ids=lambda words: words[0],
)
def test_a_command_judges_the_life_unless_it_is_set_aside(words):
    text = text_of(PUMP | {"scenarios": {"slower": {"pump.mttr": 30}}})
    for option, wanted in (([], 1 - MEAN_DOWN), (["--long-run"], 0.8)):
        got = figures(words[0], "-", *words[1:], *option, stdin=text)
        assert got["rows"][0]["availability"] == pytest.approx(wanted, rel=1e-9)


def test_steady_stays_the_long_run_and_rank_and_check_do_not():
    text = text_of(PUMP | {"require": ["availability > 0.85", "reliability > 0.6"]})
    assert figures("steady", "-", stdin=text)["rows"][0]["availability"] == pytest.approx(0.8)
    assert figures("rank", "-", stdin=text)["rows"][0]["hours_down_per_year"] == pytest.approx(8760 * MEAN_DOWN)
    assert (
        call(
            "check",
            "-",
            stdin=text_of(PUMP | {"require": ["availability > 0.85"]}),
        ).exit_code
        == 0
    )
    assert call("check", "-", "--long-run", stdin=text_of(PUMP | {"require": ["availability > 0.85"]})).exit_code == 1
    assert figures("check", "-", stdin=text)["files"][0]["requirements"][1]["values"] == {
        "reliability": pytest.approx(math.exp(-0.5))
    }


def test_run_gives_each_year_and_then_the_whole():
    got = figures("run", "-", "--measure", "failures,unavailability", stdin=text_of(PUMP | {"life": 900}))
    assert [row["t"] for row in got["rows"]] == [365, 730, 900]
    assert got["rows"][1]["failures"] == pytest.approx(365 * 0.008, rel=1e-7)
    assert got["life"][0]["unavailability"] == pytest.approx(0.2 * (1 - 1 / 45))


@pytest.mark.parametrize(
    ("plant", "words", "told"),
    [
        (PUMP, ["sweep", "--vary", "pump.mttr=1,2", "--measure", "mttf"], "--long-run"),
        (PUMP | {"require": ["mttf > 5"]}, ["check"], "ask for 'reliability'"),
        ({"subsystems": PUMP["subsystems"]}, ["steady", "--measure", "npv"], "write a 'life'"),
        ({"subsystems": PUMP["subsystems"]}, ["run"], "write a 'life'"),
        ({"subsystems": PUMP["subsystems"]}, ["rank", "--per-period"], "write a 'life'"),
        ({"subsystems": PUMP["subsystems"], "economics": {"discount_rate": 0.08}}, ["check"], "life: 25 years"),
    ],
)
def test_a_message_says_what_to_write(plant, words, told):
    assert told in " ".join(call(words[0], "-", *words[1:], stdin=text_of(plant)).output.split())


def test_a_requirement_may_name_a_percentile():
    # Half of the first 50 days' histories have no failure, and one in ten has one by day 10.5, for good.
    plant = {"subsystems": {"pump": {"mttf": 100, "repair_rate": 0}}, "allow": ["stuck-down"]}
    conditions = ["mean_production_p10(50) > 0.19", "mean_production_p10(50) > 0.23", "mean_production_p50(50) >= 1"]
    result = call("check", "-", "--format", "json", stdin=text_of(plant | {"require": conditions}))
    assert [row["holds"] for row in yaml.safe_load(result.stdout)["files"][0]["requirements"]] == [True, False, True]


def test_stops_are_counted_by_their_length():
    plant = {"subsystems": {"pump": {"mttf": 100, "time_to_repair": {"uniform": {"low": 0, "high": 0.02}}}}}
    stops = availsim.simulate(plant_of(plant), [50, 100], stops_over=[0.005, 0.03], runs=20_000, per_period=True)
    stops = stops.details["stops"]
    assert stops["stops"].tolist() == pytest.approx([0.75, 0], abs=0.025)
    assert stops["chance"].tolist() == pytest.approx([-math.expm1(-0.75), 0], abs=0.015)


@pytest.mark.parametrize(("gain", "told"), [(50, "'dearer' has the highest"), (1e-3, "can't tell")])
def test_compare_tells_present_values_apart_or_says_that_it_cannot(gain, told):
    """Halving the repair time saves 1000·(1/11 − 1/21) of revenue in the long run, and what that costs is set by it."""
    life = {"time_to_failure": {"weibull": {"shape": 1, "mean": 10}}, "time_to_repair": {"fixed": 1}}
    plant = {"life": 1000, "subsystems": {"pump": life}, "economics": {"revenue": 1, "capital_cost": 0}}
    changes = {"pump.time_to_repair.fixed": 0.5, "economics.capital_cost": 1000 * (1 / 11 - 1 / 21) - gain}
    table = availsim.compare(
        plant_of(plant | {"scenarios": {"dearer": changes}}), "npv", method="simulation", max_events=10**6
    )
    assert told in " ".join(table.remarks)
    assert table["npv_change_low"][1] - 0.1 <= gain <= table["npv_change_high"][1] + 0.1


def a_study(seed):
    draw = random.Random(seed)
    modes = {
        "trip": {"mttf": draw.uniform(500, 3000), "mttr": 20, "delay": 10},
        "rotor": {"mttf": 9000, "mttr": 60, "spares": "rotors", "crews": {"fitters": 2, "boat": 1}},
        "weep": {"mttf": 4000, "mttr": 10, "capacity": 0.8, "repair_at": ["turnaround", "stop"]},
    }
    train = {"capacity": draw.choice([0.5, 0.7]), "modes": modes, "crews": "fitters"}
    pumps = {"units": 2, "running": 1, "capacity": 1.3, "mttf": 900, "mttr": 30, "switch_time": 2, "rotate": 300}
    line = ["pumps", {"parallel": [{"series": ["a"], "restart": 12}, "b"]}]
    plant = {
        "life": 2.5 * 8760,
        "while_down": draw.choice(["pause", "repair", "continue", "flow"]),
        "modes_overlap": draw.random() < 0.5,
        "profiles": {"d": {"step": 2000, "values": [draw.choice([0, 0.6, 0.9, 1.2]), 1.1, 0.5], "repeats": True}},
        "demand": "d",
        "stores": {"rotors": {"stock": 1, "lead_time": 1500}},
        "crews": {
            "fitters": {"size": 2, "discipline": "fifo", "hours": "Mon-Fri 06:00-18:00"},
            "boat": {"size": 1, "discipline": "fifo", "mobilisation": 100},
        },
        "subsystems": {
            "a": train,
            "b": train,
            "pumps": pumps | {"maintenance": {"every": 2000, "duration": 8, "early": 0.3}},
        },
        "structure": {"series": line + [{"tank": {"holds": 5}}] * (seed % 2)},
        "shutdowns": {"turnaround": {"every": 7000, "duration": 100}},
    }
    return plant | ({"catch_up": {"period": 1000, "up_to": 1.2}} if seed % 3 == 0 else {})


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.quick_cases(2)
def test_losses_by_year_by_subsystem_and_by_wait_add_up_to_demand_less_delivery(seed):
    plant, roughly = plant_of(a_study(seed)), {"precision": 0.5, "method": "simulation"}
    whole = availsim.transient(plant, measures=["lost", "delivered"], **roughly).details["life"]
    assert whole["lost"][0] + whole["delivered"][0] == pytest.approx(plant.demanded.integral(plant.life))
    tables = [availsim.rank(plant, by, per_period=True, **roughly) for by in ("subsystem", "mode", "state", "wait")]
    tables.append(availsim.rank(plant, "wait", **roughly))
    for table in tables:
        runs = int(table.method.split(", ")[1].split()[0].replace(",", ""))
        same_histories = availsim.simulate(plant, plant.life, "lost", runs=runs)
        # Where histories branch, other branches give the same mean only within its interval.
        reach = 1e-9 if plant.catch_up else 2 * (same_histories["lost_high"][0] / same_histories["lost"][0] - 1)
        assert table["lost"].sum() == pytest.approx(same_histories["lost"][0], rel=reach)


def test_the_report_of_a_life_leads_with_it(tmp_path):
    assert call("report", CASES / "decline.yaml", "--output", tmp_path / "page.html").exit_code == 0
    page = html.unescape((tmp_path / "page.html").read_text("utf-8"))
    for words in (
        "over a life of 5 years",
        "96.70%",
        "Net present value",
        "'base' has the highest",
        "How long the stops last",
    ):
        assert words in page
    # Two years of 600 t/h, and the worked case's losses in the first.
    assert page.count('<td class="figure">5,256,000</td>') == 2 and "247,565" in page and "One sample history" in page


def test_the_report_gives_the_use_of_a_crew_and_the_time_of_each_section(tmp_path):
    from availsim.analyses.report import report
    from availsim.methods.settings import Settings

    def readings(name):
        found = report(availsim.load(CASES / f"{name}.yaml"), None, Settings(max_events=10**7)).operation.readings
        return {(reading.row, reading.column): mean.value.item() for reading, mean in found.items()}

    # Ten turbines fail once in 20,000 hours, and the worked case has 0.3665 of them out. Each takes 60 hours.
    assert readings("vessel")["vessel", "Utilisation"] == pytest.approx((10 - 0.3665) / 20_000 * 60, rel=0.03)
    line = readings("line-two")
    for row in {row for row, column in line if column == "Running"}:
        assert sum(line[row, column] for column in ("Running", "Down", "Starved", "Blocked")) == pytest.approx(1)
        assert line[row, "Running"] == pytest.approx(0.798915, rel=0.01)
