"""`--set`, `--scenario` and `--vary` act as editing the file would; grids; and wrong calls."""

import pytest

import availsim
from availsim.reader import grids
from tests.reader.reading import availability
from tests.support import call, figures

PLANT = """\
time_unit: day
while_down: pause
parameters: {x: 0.01, μ: 0.5, twice: 2 * x}
crews:
  fitters: {size: 1, discipline: fifo}
subsystems:
  pumps: &pumps {units: 2, needed: 1, failure_rate: twice, repair_rate: μ, crews: fitters}
  fans: *pumps
  CO2 mixer:
    units: {duty: , spare: {capacity: 0.5}}
    running: 1
    mttf: 30
    mttr: 2
  kiln:
    states: {hot: 1, cold: 0}
    transitions: [{from: hot, to: cold, rate: 0.02}, {from: cold, to: hot, time: 3}]
scenarios:
  worn out: {x: 0.05, CO2 mixer.mttr: 4}
  listed: [x=0.05, CO2_mixer.mttr = 4]
"""
PUMPS = "{units: 3, needed: 1, failure_rate: twice, repair_rate: μ, crews: fitters}"


def row(*options, text=PLANT):
    return figures("steady", "-", "--measure", "availability,production,mttf", *options, stdin=text)["rows"][0]


@pytest.mark.parametrize(
    ("setting", "old", "new"),
    [
        ("x=0.03", "x: 0.01", "x: 0.03"),
        ("x = 3/year", "x: 0.01", "x: 3/year"),
        ("\u00b5=10 * x", "μ: 0.5", "μ: 0.1"),
        ("fans.units=3", "*pumps", PUMPS),
        ("CO2 mixer.MTTR=12 h", "mttr: 2", "mttr: 0.5"),
        ("CO2_mixer.repair_rate=4", "mttr: 2", "repair_rate: 4"),
        ("CO2_mixer.units.spare.capacity=70%", "capacity: 0.5", "capacity: 0.7"),
        ("CO2_mixer.units.duty.mttf=9", "duty: ", "duty: {mttf: 9}"),
        ("CO2_mixer.time_to_repair={exponential: {mean: 5}}", "mttr: 2", "mttr: 5"),
        ("crews.fitters.size=2", "size: 1", "size: 2"),
        ("while_down=continue", "while_down: pause", "while_down: continue"),
        ("kiln.transitions.1.rate=1", "time: 3", "rate: 1"),
        ("kiln.states.hot=0.8", "hot: 1", "hot: 0.8"),
        ("initial.pumps=1", "scenarios:", "initial: {pumps: 1}\nscenarios:"),
    ],
)
def test_set_acts_as_editing_the_file(setting, old, new):
    assert row("--set", setting) == pytest.approx(row(text=PLANT.replace(old, new)), rel=1e-12)


def test_set_leaves_the_aliases_of_an_anchor_alone():
    assert [each.form.total for each in availsim.loads(PLANT, overrides={"pumps.units": 3}).subsystems[:2]] == [3, 2]


@pytest.mark.parametrize("name", ["worn out", "worn_out", "listed"])
def test_a_scenario_is_its_overrides_and_set_comes_after(name):
    assert row("--scenario", name) == row("--set", "x=0.05", "--set", "CO2 mixer.mttr=4")
    assert row("--set", "x=0.01", "--scenario", name) == row("--set", "CO2 mixer.mttr=4")


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("x", ["0.01", "0.03"]),
        ("CO2_mixer.repair_rate", ["1/h", "2/week"]),
        ("fans.units", ["1", "3"]),
        ("fans.crews", ["1", "fitters"]),
        ("while_down", ["repair", "continue"]),
        ("initial.kiln", ["hot", "cold"]),
    ],
)
def test_each_point_of_a_sweep_is_a_set(name, values):
    swept = figures("sweep", "-", "--vary", f"{name}={','.join(values)}", stdin=PLANT)["rows"]
    expected = [availability(PLANT, overrides={name: value}) for value in values]
    assert [each["availability"] for each in swept] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("grid", "values"),
    [
        ("0:90:30", [0, 30, 60, 90]),
        ("0:100:30", [0, 30, 60, 90]),
        ("0.004:0.007:0.001", [0.004, 0.005, 0.006, 0.007]),
        ("-0.3:0.1:0.1", pytest.approx([-0.3, -0.2, -0.1, 0, 0.1], abs=0, rel=1e-14)),
        ("0 : 1 week : 84h", [0, 3.5, 7]),
        ("0.5,0.05, 0,10", [0.5, 0.05, 0, 10]),
        ("min(1,2),3", [1, 3]),
        ("1e−3", [0.001]),
    ],
)
def test_a_grid(grid, values):
    assert grids.read_axis("x", grid, availsim.loads(PLANT)).values.tolist() == values


@pytest.mark.parametrize(
    ("command", "option", "value", "words"),
    [
        ("run", "--t", "360:0:30", "the stop comes before the start"),
        ("run", "--t", "0:10:0", "the step must be above 0"),
        ("run", "--t", "-5", "0 or more"),
        ("run", "--t", "1,000", "write 1000 or 1.000"),
        ("run", "--t", "0:360", "start:stop:step"),
        ("run", "--t", "0:1:0,5", "a point for decimals"),
        ("run", "--t", "1,,2", "a value is missing"),
        ("run", "--t", "0:1yr:30", "some values have a unit"),
        ("run", "--t", "3/h", "not a time"),
        ("run", "--t", "50%", "not a percentage"),
        ("run", "--t", "inf", "finite"),
        ("sweep", "--vary", "x=0,005", "write 0.005"),
        ("sweep", "--vary", "nosuch=1,2", "unknown parameter 'nosuch'"),
        ("sweep", "--vary", "pumps.mtr=1,2", "did you mean 'mttr'?"),
        ("sweep", "--vary", "pumps=1,2", "pumps.KEY"),
        ("sweep", "--vary", "x=0.1..0.5", "for optimize"),
        ("sweep", "--vary", "time_unit=hour,day", "one time unit"),
        ("steady", "--set", "x", "NAME=VALUE"),
        ("steady", "--set", "x=0,005", "write 0.005"),
        ("steady", "--set", "twise=1", "did you mean 'twice'?"),
        ("steady", "--set", "pums.units=3", "did you mean 'pumps'?"),
        ("steady", "--set", "fans={units: 1", "}"),
    ],
)
def test_a_wrong_option_is_named_and_exits_with_2(command, option, value, words):
    result = call(command, "-", option, value, stdin=PLANT)
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr.startswith(f"error: {option} {value}: ") and words in result.stderr


@pytest.mark.parametrize(
    ("words", "hint"),
    [
        (["steady", "-", "--scenario", "worn"], "'worn out'"),
        (["steady", "-", "--measure", "availabilty"], "'availability'"),
        (["stedy", "-"], "'steady'"),
        (["plant.yaml"], "availsim steady plant.yaml"),
    ],
)
def test_an_unknown_word_in_a_call_gets_the_nearest(words, hint):
    result = call(*words, stdin=PLANT)
    assert result.exit_code == 2 and hint in result.stderr


@pytest.mark.parametrize(
    "words", [["run", "--t", "30 d"], ["steady", "--set", "p.mttr=2 d"], ["sweep", "--vary", "p.mttr=1d,2d"]]
)
def test_a_unit_in_an_option_needs_a_time_unit_beside_bare_rates(words):
    result = call(*words, "-", stdin="subsystems:\n  p: {failure_rate: 0.01, mttr: 2}")
    assert result.exit_code == 1 and "<stdin>:2:21: error[time-unit]" in result.stderr
