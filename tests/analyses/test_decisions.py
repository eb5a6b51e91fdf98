import pytest

import availsim
from availsim.analyses.optimizing import search
from tests import plants
from tests.support import CASES, call, case, figures, plant_of

PUMPS = {
    "parameters": {"count": 2, "stock": 0, "fitters": 1},
    "subsystems": {
        "pumps": {
            **{"units": "count", "running": 2, "needed": 1, "capacity": 0.5, "mttf": 300, "mttr": 40},
            **{"crews": "fitters", "spares": {"stock": "stock", "lead_time": 200}},
        }
    },
    "economics": {"revenue": 1000, "fixed_cost": "12 * count + 5 * stock + 9 * fitters"},
}
CHOICES = {"count": "2:5:1", "stock": "0:4:1", "fitters": "1,2"}
# Profit is 100 μ / (1 + μ) − 4 μ, which is greatest where (1 + μ)² = 25.
REPAIR = plants.units([(1, "mu")], parameters={"mu": 1}, economics={"revenue": 100, "fixed_cost": "4 * mu"})


@pytest.mark.parametrize("bound", [0, 0.999])
def test_on_whole_numbers_optimize_is_the_best_row_of_the_sweep(bound):
    plant = plant_of(PUMPS)
    rows = availsim.sweep(plant, CHOICES, None, "profit,availability").to_records()
    rows = sorted((row for row in rows if row["availability"] >= bound), key=lambda row: -row["profit"])
    found = availsim.optimize(plant, CHOICES, maximize="profit", subject_to=f"availability >= {bound}").to_dict()
    assert found["proven"] and len(rows) > 3
    for got, expected in zip([*found["rows"], *found["runners_up"]], rows, strict=False):
        assert got == pytest.approx(expected, rel=1e-12)


def test_a_large_grid_is_searched_and_says_that_it_proves_nothing(monkeypatch):
    plant = plant_of(PUMPS)
    best = availsim.optimize(plant, CHOICES, maximize="profit").to_records()
    monkeypatch.setattr(search, "EXHAUSTIVE", 10)
    found = availsim.optimize(plant, CHOICES, maximize="profit", seed=3)
    assert found.to_records() == best and not found.to_dict()["proven"] and "search" in found.method


@pytest.mark.parametrize(
    ("conditions", "best"), [((), 4), ("availability >= 0.9", 9), ("mu <= 2.5", 2.5), ("mdt <= 0.2 and mu > 1", 5)]
)
def test_a_continuous_choice(conditions, best):
    found = availsim.optimize(plant_of(REPAIR), {"mu": "0.1..50"}, maximize="profit", subject_to=conditions)
    assert found["mu"][0] == pytest.approx(best, rel=1e-4)


def test_several_continuous_choices_under_a_budget():
    """The least Σ λ/μ for a given Σ μ has μ in proportion to √λ."""
    names = [f"u{k}.repair_rate" for k in range(4)]
    plant = plant_of(plants.units([(1, 1), (4, 1), (9, 1), (16, 1)]))
    asked = {"minimize": "unavailability", "subject_to": " + ".join(names) + " <= 100"}
    found = availsim.optimize(plant, dict.fromkeys(names, "5..80"), **asked)
    assert [found[name][0] for name in names] == pytest.approx([10, 20, 30, 40], rel=1e-3)


def test_continuous_choices_at_their_ends_are_exact_and_named():
    vary = {"u0.failure_rate": "0.001..0.01", "u0.repair_rate": "0.3..0.7"}
    found = availsim.optimize(plant_of(plants.units([(0.005, 0.5)])), vary, maximize="availability")
    assert [found[name][0] for name in vary] == [0.001, 0.7]
    assert "top of its range: u0.repair_rate." in found.remarks[-2]
    assert "bottom of its range: u0.failure_rate." in found.remarks[-1]


def test_choices_that_all_round_to_an_availability_of_1():
    plant = plant_of({"subsystems": {"a": {"units": 2, "needed": 1, "failure_rate": 1e-5, "repair_rate": 1}}})
    assert availsim.optimize(plant, {"a.units": "2:8:1"}, maximize="availability")["a.units"][0] == 8


def test_words_and_a_time():
    found = figures(*case("optimize shared-crew.yaml --vary while_down=continue,pause --maximize availability --t 24"))
    assert found["rows"] == [{"while_down": "pause", "availability": pytest.approx(0.980419705604)}]


def test_nothing_feasible_is_said_plainly():
    command = "optimize urea.yaml --vary beta2=0.1,0.2 --maximize production --subject-to 'availability >= 0.99'"
    result = call(*case(command))
    assert result.exit_code == 1 and not result.stdout
    assert "nothing is feasible" in result.stderr and "beta2 = 0.2" in result.stderr


@pytest.mark.parametrize(
    "options",
    [
        "",
        "--maximize profit --minimize mdt",
        "--maximize all",
        "--maximize mttf --subject-to x",
        "--maximize mttf --subject-to 'reliability(beta2) > 0.5'",
    ],
)
def test_wrong_calls_of_optimize(options):
    assert call(*case(f"optimize urea.yaml --vary beta2=0.1,0.2 {options}")).exit_code == 2


def test_scenarios_side_by_side():
    plant = plant_of(REPAIR | {"scenarios": {"faster": {"mu": 3}}})
    base, faster = availsim.compare(plant).to_records()
    assert base["case"] == "base" and base["profit_change"] == 0
    assert faster == pytest.approx(
        {"case": "faster", "availability": 0.75, "availability_change": 0.25, "production": 0.75}
        | {"production_change": 0.25, "hours_down_per_year": 2190, "hours_down_per_year_change": -2190}
        | {"profit": 63, "profit_change": 17}
    )


def test_plants_in_other_time_units_are_converted():
    document = {"subsystems": {"a": {"mttf": "9 d", "mttr": "1 d"}}, "economics": {"revenue": "10/h"}}
    both = [plant_of(document | {"time_unit": unit, "name": unit}) for unit in ("day", "hour")]
    found = availsim.compare(both, "mttf,profit")
    assert [*found["mttf"], *found["profit"]] == pytest.approx([9, 9, 216, 216])
    assert availsim.compare(both, "uptime", time="3 d")["uptime_change"] == pytest.approx([0, 0], abs=1e-10)


def test_one_plant_without_scenarios_has_nothing_to_compare():
    result = call("compare", CASES / "urea.yaml")
    assert result.exit_code == 2 and "scenarios" in result.stderr
