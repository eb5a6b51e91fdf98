"""The plants that ship, and the figures that docs/validation.md quotes for them."""

import json
import math
import re
import shlex

import numpy as np
import pytest
import yaml
from scipy import integrate, linalg, stats

import availsim
from tests import reference
from tests.reference.simulation import simulate
from tests.support import CASES, PLANTS, ROOT, call, figures, plant_of

NAMES = sorted(path.stem for path in PLANTS.glob("*.yaml"))
PUBLISHED = ["urea", "cattle-feed", "milk-powder", "rice", "two-of-three", "rts79"]
ILLUSTRATIVE = ["boiler-feed", "bridge", "gas-compression", "rice-subsystems"]
AGEING = ["overhaul", "rice-ageing"]
# In test_studies.py, cli/test_new_lists.py and analyses/test_safety.py.
TESTED_APART = ["safety-loop", "data-centre", "offshore-gas", "water-works", "bottling-line", "wind-farm"]
EXPECTED = [
    case
    for case in json.loads((CASES / "expected.json").read_text("utf-8"))
    if case["command"].split()[1].removesuffix(".yaml") in PUBLISHED
]
VALIDATION = (ROOT / "docs" / "validation.md").read_text("utf-8")
HOURS = {"min": 1 / 60, "h": 1, "d": 24, "weeks": 168, "months": 730, "year": 8760, "years": 8760, "FIT": 1e-9}


def path_of(name):
    return PLANTS / f"{name}.yaml"


def rows(command, name, *words):
    return figures(command, path_of(name), *words)["rows"]


def document(name, folder=PLANTS):
    """The plant with bare numbers, for the reference. Those that write units are all in hours."""
    units = "|".join(HOURS)
    text = re.sub(
        rf"(?<=\d) ({units})\b", lambda unit: f" * {HOURS[unit[1]]}", (folder / f"{name}.yaml").read_text("utf-8")
    )
    return yaml.safe_load(re.sub(rf"(?<=\d)/({units})\b", lambda unit: f" / {HOURS[unit[1]]}", text))


def assert_agree(got, wanted, rel=1e-8):
    assert got == pytest.approx({name: wanted[name] for name in got}, rel=rel, abs=1e-12)


def assert_simulations_agree(ours, plant, time, runs):
    [wanted] = simulate(plant, [time], runs, seed=1)
    [got] = availsim.simulate(ours, [time], ["mean_production", "failures"], runs=4000).to_records()
    for name in ("mean_production", "failures"):
        assert got[name] == pytest.approx(wanted[name], abs=4 * wanted[f"{name}_se"]), name


def test_every_plant_has_its_figures_tested():
    assert sorted(PUBLISHED + ILLUSTRATIVE + AGEING + TESTED_APART) == NAMES


def test_strict_check_passes():
    result = call("check", PLANTS, "--strict")
    assert result.exit_code == 0, result.output
    assert f"Checked {len(NAMES)} files: 0 errors, 0 warnings." in result.output


@pytest.mark.parametrize("name", NAMES)
def test_a_plant_says_where_its_data_is_from(name):
    assert ("illustrative" in document(name)["source"].lower()) == (name not in PUBLISHED)
    assert max(map(len, path_of(name).read_text("utf-8").splitlines())) <= 120


@pytest.mark.parametrize("name", NAMES)
def test_new_writes_each_plant(name, tmp_path):
    assert call("new", tmp_path / "mine.yaml", "--from", name).exit_code == 0
    assert (tmp_path / "mine.yaml").read_bytes() == path_of(name).read_bytes()


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_published_plant_keeps_the_names_of_its_worked_case(name):
    plant, twin = document(name), yaml.safe_load((CASES / f"{name}.yaml").read_text("utf-8"))
    assert plant["name"] == twin["name"]
    assert plant.get("parameters") == twin.get("parameters")
    assert list(plant["subsystems"]) == list(twin["subsystems"])


@pytest.mark.parametrize("expected", EXPECTED, ids=lambda expected: expected["command"])
def test_a_published_plant_gives_the_figures_of_its_worked_case(expected):
    command, file, *words = shlex.split(expected["command"])
    got = figures(command, PLANTS / file, *words)
    assert got["states"] == expected.get("states", got["states"])
    for row, wanted in zip(got["rows"], expected["rows"], strict=True):
        for name, value in wanted.items():
            assert abs(row[name] - value) <= expected["atol"] + expected["rtol"] * abs(value), name


@pytest.mark.parametrize("name", ILLUSTRATIVE)
def test_an_illustrative_plant_agrees_with_the_reference(name):
    plant = document(name)
    assert_agree(rows("steady", name)[0], reference.steady(plant))
    over_time = rows("run", name, "--t", "5,200", "--measure", "all")
    for got, wanted in zip(over_time, reference.transient(plant, [5, 200]), strict=True):
        assert_agree(got, wanted)


@pytest.mark.parametrize(
    ("scenario", "parameters", "mechanics"),
    [
        ("second crew", {"overheads": 960}, 2),
        ("spare rotor", {"compressor_mttr": 36, "overheads": 930}, 1),
        ("larger trains", {"train_capacity": 0.75, "overheads": 1050}, 1),
    ],
)
def test_gas_compression_scenarios_agree_with_the_reference(scenario, parameters, mechanics):
    plant = document("gas-compression")
    plant["parameters"] |= parameters
    plant["crews"]["mechanics"]["size"] = mechanics
    assert_agree(rows("steady", "gas-compression", "--scenario", scenario)[0], reference.steady(plant))


def test_the_bridge_follows_the_textbook_polynomial():
    p = 0.9
    assert rows("steady", "bridge")[0]["availability"] == pytest.approx(2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5)


@pytest.mark.parametrize("interval", [1000, 3000, 6000])
def test_overhaul_follows_the_renewal_reward_formula(interval):
    life = stats.weibull_min(3, scale=6000)
    up, planned, failed = integrate.quad(life.sf, 0, interval)[0], 12 * life.sf(interval), 96 * life.cdf(interval)
    cycle = up + planned + failed
    wanted = {
        "availability": up / cycle,
        "planned_unavailability": planned / cycle,
        "failure_frequency": life.cdf(interval) / cycle,
        "mttf": (up + planned) / life.cdf(interval),
    }
    got = rows("steady", "overhaul", "--set", f"interval={interval}", "--measure", ",".join(wanted))[0]
    assert_agree(got, wanted, rel=1e-7)


@pytest.mark.parametrize("shape", [1, 1.5])
def test_rice_ageing_follows_the_renewal_reward_formula(shape):
    """A cycle runs from one entry into `good` to the next. Only the mean of a repair counts."""
    rate = document("rice")["parameters"]
    fail, repair = ({i: rate[f"{letter}{i}"] for i in range(1, 14)} for letter in ("lambda", "mu"))
    scales = {i: 1 / fail[i] / math.gamma(1 + 1 / shape) for i in (1, 3, 5, 7, 9, 10, 11, 12, 13)}
    steady_exits = fail[2] + fail[4] + fail[6] + fail[8]

    def still_good(age):
        return math.exp(-steady_exits * age - sum((age / scale) ** shape for scale in scales.values()))

    def chance_of(i):
        return integrate.quad(lambda age: shape * age ** (shape - 1) / scales[i] ** shape * still_good(age), 0, 60)[0]

    good = integrate.quad(still_good, 0, 60)[0]
    # The cleaner and the whitener are independent, so their states have a product form.
    up = good * ((1 + fail[2] / repair[2]) * (1 + fail[4] / repair[4]) + fail[6] / repair[6] + fail[8] / repair[8])
    cycle = up + sum(chance_of(i) / repair[i] for i in scales)
    wanted = {"availability": up / cycle, "failure_frequency": sum(map(chance_of, scales)) / cycle}
    got = rows("steady", "rice-ageing", "--set", f"shape={shape}", "--measure", ",".join(wanted))[0]
    assert_agree(got, wanted, rel=1e-7)


def test_a_buffered_supply_without_batteries_agrees_with_the_reference():
    plant = document("buffered-ups", CASES)
    plant["parameters"]["autonomy"] = 0
    assert_agree(
        figures("steady", CASES / "buffered-ups.yaml", "--set", "autonomy=0")["rows"][0], reference.steady(plant)
    )


@pytest.mark.long
def test_its_batteries_agree_with_the_reference_where_outages_are_common():
    plant = document("buffered-ups", CASES)
    plant["parameters"]["autonomy"] = 1
    plant["subsystems"]["mains"]["failure_rate"] = 0.05
    plant["subsystems"]["generators"]["start_failure"] = 0.3
    assert_simulations_agree(plant_of(plant), plant, 2000, runs=100)


def written_out(plant):
    """The plant without types and configurations, which the reference does not read."""
    spelt_out = {
        "2x100%": {"units": 2, "running": 1},
        "3x50%": {"units": 3, "running": 2, "capacity": 0.5},
        None: {},
    }
    subsystems = {name: plant["types"].get(keys.get("type"), {}) | keys for name, keys in plant["subsystems"].items()}
    return plant | {
        "subsystems": {name: spelt_out[keys.get("configuration")] | keys for name, keys in subsystems.items()}
    }


def test_a_platform_agrees_with_the_reference_past_its_first_shutdown():
    assert_simulations_agree(
        availsim.load(CASES / "platform.yaml"), written_out(document("platform", CASES)), 5000, runs=25
    )


def simplified_formulas(k, n, coverage):
    """PFDavg and PFH, by the formulas that the page writes out."""
    dangerous, interval, mttr, beta = 2.5e-6, 8760, 8, 0.02
    undetected, detected = (1 - coverage) * dangerous, coverage * dangerous
    channel, group = ((1 - coverage) * interval / parts + mttr for parts in (2, 3))
    if k == n:
        return n * dangerous * channel, n * undetected
    independent = (1 - beta / 2) * detected + (1 - beta) * undetected
    second = n * (n - 1) * independent * channel
    common = beta / 2 * detected * mttr + beta * undetected * (interval / 2 + mttr)
    return second * independent * group + common, second * (1 - beta) * undetected + beta * undetected


@pytest.mark.parametrize("coverage", [0, 0.9])
@pytest.mark.parametrize(("k", "n"), [(1, 1), (2, 2), (1, 2), (2, 3)])
def test_validation_sets_our_figures_beside_those_of_iec_61508(k, n, coverage):
    text = re.search(r"```yaml\n(# voting.yaml\n.*?)```", VALIDATION, re.S)[1]
    plant = availsim.loads(text, overrides={"k": k, "n": n, "DC": coverage, "beta": 0.02 if k < n else 0})
    [ours] = availsim.steady(plant, ["unavailability", "pfh", "failure_frequency"], method="exact").to_records()
    pfd, pfh = simplified_formulas(k, n, coverage)
    pairs = ((pfd, ours["unavailability"]), (pfh, ours["pfh"]))
    cells = [f"{formula:.3e} | {our:.3e} | {formula / our - 1:+.1%}" for formula, our in pairs]
    cells.append(f"{ours['failure_frequency']:.3e}")
    assert f"| {k}oo{n} | {coverage:.0%} | {' | '.join(cells)} |" in VALIDATION
    assert ours["unavailability"] == pytest.approx(pfd, rel=0.021)
    assert ours["pfh"] == pytest.approx(pfh, rel=0.028)


def computed_tables():
    """Each table of the page that has a "Computed" column, with the console block above it."""
    for section in VALIDATION.split("```console\n")[1:]:
        block, _, text = section.partition("```")
        lines = re.search(r"(?:^\|.*\n)+|\Z", text, re.M)[0].splitlines()
        table = [[cell.strip() for cell in line.strip("|").split("|")] for line in lines]
        if table and any(title.startswith("Computed") for title in table[0]):
            commands = [shlex.split(line)[2:] for line in block.replace("\\\n", " ").splitlines()]
            yield pytest.param(commands, table[0], table[2:], id=" ".join(commands[0][:4]))


def test_every_computed_table_is_read():
    assert len(list(computed_tables())) == len(re.findall(r"^\|.*\| Computed", VALIDATION, re.M)) > 0


@pytest.mark.parametrize(("commands", "titles", "lines"), list(computed_tables()))
def test_validation_tables_hold_what_their_commands_give(commands, titles, lines):
    """A column titled `NAME` picks the row. A "Computed" one is availability, or the measure that it names."""
    results = [row for command, file, *words in commands for row in figures(command, ROOT / file, *words)["rows"]]
    for line in lines:
        cells = dict(zip(titles, line, strict=True))
        keys = {
            title.strip("`"): None if cell == "long run" else pytest.approx(float(cell))
            for title, cell in cells.items()
            if title.startswith("`")
        }
        picked = [row for row in results if all(row.get(name) == value for name, value in keys.items())]
        for title in (title for title in titles if title.startswith("Computed")):
            measure = title.split("`")[1] if "`" in title else "availability"
            places = len(cells[title].partition(".")[2])
            assert cells[title] in [f"{row[measure]:.{places}f}" for row in picked if measure in row], (title, line)


@pytest.mark.parametrize(
    ("command", "places"),
    [
        ("steady cattle-feed", 6),
        ("steady rice-subsystems", 4),
        ("run rice --t 0.15,1.8", 4),
        ("steady two-of-three --set alpha=0", 3),
    ],
)
def test_validation_quotes_other_availabilities_truly(command, places):
    for row in rows(*command.split()):
        assert f"{row['availability']:.{places}f}" in VALIDATION


@pytest.mark.parametrize("command", ["rank urea", "rank rice --by state"])
def test_validation_quotes_the_two_largest_shares_of_downtime_truly(command):
    for row in rows(*command.split())[:2]:
        assert f" {row['downtime_share']:.1%} " in VALIDATION.replace("\n", " ")


def urea_equations():
    """The matrix A of P' = AP, from equations 4-17 of the urea paper without their misprints."""
    steps = [
        (0.005, 0.4, enumerate([9, 12, 15, 18, 21, 25, 28, 32, 35])),
        (0.005, 0.1, enumerate([10, 13, 16, 19, 22, 26, 29, 33, 36])),
        (0.001, 0.5, enumerate([11, 14, 17, 20, 23, 27, 30, 34, 37])),
        (0.002, 0.1, enumerate([2, 3, 4, 5, 24, 40, 7, 8, 38])),
        (0.004, 0.4, enumerate([1, 6, 3, 7, 5, 8, 31, 41, 39])),
    ]
    matrix = np.zeros((42, 42))
    for alpha, beta, pairs in steps:
        for before, after in pairs:
            matrix[after, before], matrix[before, after] = alpha, beta
    return matrix - np.diag(matrix.sum(axis=0))


def urea_availability(t, changes=None, start=0):
    matrix = urea_equations()
    for place, rate in (changes or {}).items():
        matrix[place] = rate
    return linalg.expm(matrix * t)[:9, start].sum()


def test_urea_solves_the_equations_of_its_paper():
    for row in rows("run", "urea", "--t", "30,360"):
        assert row["availability"] == pytest.approx(urea_availability(row["t"]), abs=1e-10)


def test_ureas_misprints_have_the_effects_that_validation_gives():
    without_term = urea_availability(360, {(3, 7): 0})
    exchanged = urea_availability(360, {(39, 8): 0.002, (39, 39): -0.1, (38, 8): 0.004, (38, 38): -0.4})
    shown = re.findall(r"^\| Equations? .*\| (0\.\d+)", VALIDATION, re.M)
    assert shown == [f"{value:.6f}" for value in (without_term, exchanged, urea_availability(360, start=1))]


def test_one_flow_counted_twice_gives_ureas_printed_drift():
    printed = {30: 0.941382, 90: 0.939455, 180: 0.939513, 270: 0.939574, 360: 0.939635}  # Table 6, base rates
    for t, value in printed.items():
        assert urea_availability(t, {(3, 7): 2 * 0.4}) == pytest.approx(value, abs=2e-5)
