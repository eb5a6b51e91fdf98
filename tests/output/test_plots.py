"""What the plots draw. The expected values are closed forms for one unit, or for units in series."""

import io
import itertools
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.colors import LogNorm

from availsim.analyses.rank import rank
from availsim.analyses.simulate import simulate
from availsim.analyses.sweep import sweep
from availsim.analyses.transient import transient
from availsim.base.diagnostics import UsageError
from availsim.output.plots import plots
from tests.support import CASES, call, plant_of

UNIT = {
    "name": "One pump",
    "time_unit": "day",
    "parameters": {"lam": "0.1/day", "mu": 0.4},
    "subsystems": {"pump": {"failure_rate": "lam", "repair_rate": "mu"}},
}
PLANT = plant_of(UNIT)


def availability(t, lam=0.1, mu=0.4):
    return (mu + lam * np.exp(-(lam + mu) * np.asarray(t, float))) / (lam + mu)


def series(rates):
    return plant_of({"subsystems": {name: {"failure_rate": rate, "repair_rate": 1} for name, rate in rates.items()}})


def texts(artists):
    return [each.get_text() for each in artists]


def shown_ticks(axis):
    low, high = sorted(axis.get_view_interval())
    pairs = zip(axis.get_ticklocs(), axis.get_ticklabels(), strict=True)
    return [(place, label) for place, label in pairs if low <= place <= high]


def svg_texts(table):
    root = ElementTree.parse(io.BytesIO(plots.render(table, "svg"))).getroot()
    return [each.text for each in root.iter("{http://www.w3.org/2000/svg}text")]


def test_run_sorts_its_times_and_keeps_units_apart():
    chances, uptime = plots.draw(transient(PLANT, [10, 0, 5, 5], "availability,reliability,uptime")).axes
    first, second = chances.lines
    assert first.get_xdata().tolist() == [0, 5, 10]
    assert first.get_ydata() == pytest.approx(availability([0, 5, 10]))
    assert second.get_ydata() == pytest.approx(np.exp([0, -0.5, -1]))
    assert texts(chances.get_legend().get_texts()) == ["Availability", "Reliability"]
    assert first.get_marker() != second.get_marker() and first.get_linestyle() != second.get_linestyle()
    assert (uptime.get_xlabel(), uptime.get_ylabel()) == ("t (days)", "Uptime (days)")


def test_ticks_show_every_nine():
    table = transient(series({"valve": 4e-10}), "0:20:1", "availability")
    (axes,) = plots.draw(table).axes
    ticks = shown_ticks(axes.yaxis)
    assert len(ticks) >= 3 and "0.9999999998" in texts(label for _, label in ticks)
    assert all(float(label.get_text()) == pytest.approx(place, abs=1e-14) for place, label in ticks)
    assert not axes.yaxis.get_major_formatter().get_offset()


def test_tiny_chances_get_a_log_scale_and_a_panel_of_their_own():
    times = [0, 1e-3, 1e-1, 10, 1e3]
    near_one, tiny = plots.draw(transient(series({"valve": 1e-9}), times, "reliability,unreliability")).axes
    assert (near_one.get_yscale(), tiny.get_yscale(), tiny.get_xscale()) == ("linear", "log", "symlog")
    assert tiny.lines[0].get_ydata() == pytest.approx(1e-9 * np.array(times), rel=1e-5, abs=0)
    assert {"10⁻¹⁰", "10⁻⁸"} <= set(texts(tiny.get_yticklabels()))


def test_a_single_point_is_marked():
    (axes,) = plots.draw(transient(PLANT, 3, "availability")).axes
    low, high = axes.get_ylim()
    assert low < availability(3) < high and axes.lines[0].get_markevery().all()


def test_a_small_grid_is_a_family_of_curves():
    (axes,) = plots.draw(sweep(PLANT, {"lam": "0.1,0.2", "mu": "3,1,2"})).axes
    assert axes.get_xlabel() == "mu"
    assert axes.get_legend().get_title().get_text() == "lam (per day)"
    assert texts(axes.get_legend().get_texts()) == ["0.1", "0.2"]
    mu = np.array([1, 2, 3])
    for line, lam in zip(axes.lines, (0.1, 0.2), strict=True):
        assert line.get_ydata() == pytest.approx(mu / (mu + lam))


@pytest.mark.parametrize("is_log", [False, True])
def test_a_large_grid_is_a_heat_map(is_log):
    lam, mu = np.geomspace(1e-9 if is_log else 0.1, 1, 9), np.arange(1, 11)
    axes, bar = plots.draw(sweep(PLANT, {"lam": lam, "mu": mu}, measures="unavailability")).axes
    assert np.asarray(axes.images[0].get_array()) == pytest.approx(lam[:, None] / (lam[:, None] + mu))
    assert (axes.get_xlabel(), axes.get_ylabel(), bar.get_ylabel()) == ("mu", "lam (per day)", "Unavailability")
    assert isinstance(axes.images[0].norm, LogNorm) == is_log


def test_a_third_thing_makes_panels_and_a_fourth_is_refused():
    vary = {"lam": "0.1,0.2,0.3", "mu": "1,2"}
    panels = plots.draw(sweep(PLANT, vary, "0:4:1")).axes
    assert [axes.get_title() for axes in panels] == ["mu = 1", "mu = 2"]
    assert panels[1].lines[2].get_ydata() == pytest.approx(availability(range(5), 0.3, 2))
    with pytest.raises(UsageError, match="at most three things"):
        plots.draw(sweep(PLANT, vary | {"while_down": "pause,repair"}, "0:4:1"))


def test_too_many_panels_are_refused():
    with pytest.raises(UsageError, match="25 panels"):
        plots.draw(sweep(PLANT, {"lam": "1:25:1", "mu": "1:25:1"}, "1,2"))


def test_each_name_has_a_panel_on_one_scale():
    lam, words = plots.draw(sweep(PLANT, {"lam": "0.1,0.4", "while_down": "repair,pause"}, each=True)).axes
    assert lam.lines[0].get_ydata() == pytest.approx([0.8, 0.5])
    assert lam.get_ylim() == words.get_ylim()
    assert texts(words.get_xticklabels()) == ["repair", "pause"]
    assert words.lines[0].get_linestyle() == "None"


def test_each_name_over_time():
    _, mu = plots.draw(sweep(PLANT, {"lam": "0.1,0.4", "mu": "1,2"}, "0,1,2", each=True)).axes
    assert mu.get_legend().get_title().get_text() == "mu"
    assert mu.lines[1].get_ydata() == pytest.approx(availability([0, 1, 2], mu=2))


def test_what_is_not_finite_leaves_a_gap_and_a_note():
    table = sweep(PLANT, {"lam": "0,0.1,0.2"}, measures="mttf")
    assert plots.draw(table).axes[0].lines[0].get_ydata() == pytest.approx([np.nan, 10, 5], nan_ok=True)
    assert "mttf: infinite: the plant may never fail, or only after more than 1e308." in svg_texts(table)
    assert "No finite value" in svg_texts(sweep(PLANT, {"lam": "0"}, measures="mttf"))


def test_shares_are_bars():
    shares, gains = plots.draw(rank(series({"small": 0.1, "large": 0.3}))).axes
    assert texts(shares.get_yticklabels()) == ["large", "small"] and shares.yaxis_inverted()
    assert [bar.get_width() for bar in shares.containers[0]] == pytest.approx([75, 25])
    assert [bar.get_width() for bar in gains.containers[0]] == pytest.approx([1 / 1.1 - 1 / 1.4, 1 / 1.3 - 1 / 1.4])


def test_elasticities_are_a_tornado():
    (axes,) = plots.draw(rank(PLANT, "parameter")).axes
    widths = dict(zip(texts(axes.get_yticklabels()), (bar.get_width() for bar in axes.containers[0]), strict=True))
    assert widths == pytest.approx({"lam": -0.2, "mu": 0.2})


def test_a_long_ranking_is_cut_and_says_so():
    figure = plots.draw(rank(series({f"u{k}": 0.001 * k for k in range(1, 24)})))
    assert texts(figure.axes[0].get_yticklabels()) == [f"u{k}" for k in range(23, 3, -1)]
    assert figure.get_supxlabel() == "The first 20 of 23."


def test_a_ranking_of_nothing_is_refused():
    with pytest.raises(UsageError, match="nothing to draw"):
        plots.draw(rank(series({"perfect": 0}), "state"))


def test_simulate_has_bands_around_the_truth():
    figure = plots.draw(simulate(PLANT, "0,2,4", "availability", runs=2000))
    corners = figure.axes[0].collections[0].get_paths()[0].vertices
    band = corners[corners[:, 0] == 4, 1]
    truth = availability(4)
    assert band.mean() == pytest.approx(truth, abs=0.04)
    assert np.ptp(band) == pytest.approx(2 * 1.96 * np.sqrt(truth * (1 - truth) / 2000), rel=0.15)
    assert texts(figure.axes[1].get_legend().get_texts()) == ["P10", "P50", "P90"]
    assert "95%" in figure.get_supxlabel()


def test_names_stay_text_whatever_the_users_settings():
    names = ["$x$", "_a", "<script>", r"$\frac$", "泵"]
    table = sweep(PLANT, {"lam": "1:5:1"}, "0,1")
    key = table.fields[0]._replace(kind="text", values=np.repeat(np.array(names, object), 2))
    with matplotlib.rc_context({"text.usetex": True}):
        found = svg_texts(replace(table, plant="$5 & <b>$6", fields=[key, *table.fields[1:]]))
    assert {*names, "$5 & <b>$6: sweep over time"} <= set(found)


@pytest.mark.parametrize(
    "vary", [{"lam": "0,1e-9,1e-7,1e-4,1", "mu": "1000000:1000004:1"}, {"lam": "1e-5:9e-5:1e-5", "mu": "0.999,1"}]
)
def test_tick_labels_do_not_overlap(vary):
    figure = plots.draw(sweep(PLANT, vary, each=True))
    figure.draw_without_rendering()
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        boxes = [label.get_window_extent() for _, label in shown_ticks(axis)]
        assert len(boxes) > 1 and not any(one.overlaps(other) for one, other in itertools.pairwise(boxes))


@pytest.mark.parametrize(("ending", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_the_command_writes_the_same_file_each_time(tmp_path, ending, start):
    paths = [tmp_path / f"{name}.{ending}" for name in "ab"]
    for path in paths:
        assert call("run", CASES / "urea.yaml", "--t", "0,30", "--measure", "uptime", "--plot", path).exit_code == 0
    assert paths[0].read_bytes().startswith(start) and paths[0].read_bytes() == paths[1].read_bytes()
