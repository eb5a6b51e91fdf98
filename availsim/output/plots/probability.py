"""Fitted distributions against their data, on Weibull probability paper."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from availsim.analyses.fit import Fitted, Study
from availsim.base.words import plural
from availsim.fitting import empirical, goodness
from availsim.fitting.families import hazard_of
from availsim.fitting.fits import fit_sample
from availsim.fitting.samples import Sample
from availsim.fitting.terms import Terms
from availsim.output.plots import plots
from availsim.output.plots.scales import InFull, label

_MOST_PANELS, _MOST_POINTS, _MOST_BINS, _BAND_POINTS = 12, 400, 60, 30
_PERCENTS = (0.0001, 0.001, 0.01, 0.1, 1, 5, 10, 25, 50, 75, 90, 99, 99.99)
_COUNTS = [step * 10.0**power for power in range(-4, 7) for step in (1, 3)]
_LINES = {
    "exponential": ("C0", "-"),
    "weibull": ("C1", "--"),
    "lognormal": ("C2", "-."),
    "gamma": ("C3", ":"),
    "mixture": ("C4", "-"),
    "empirical": ("C5", "-"),
    "power-law": ("C1", "-"),
}


def render(study: Study, picture: str, caption: str = "") -> bytes:
    with plots.styled():
        return plots.saved(draw(study, caption), picture)


def drawable(study: Study) -> list[Fitted]:
    return [fitted for fitted in study.shown if len(fitted.sample.times) or len(fitted.sample.lows)]


def draw(study: Study, caption: str = "") -> Figure:
    """A panel for each of the samples with the most events. One at least has some."""
    with_events = drawable(study)
    largest = sorted(range(len(with_events)), key=lambda k: -with_events[k].sample.events)[:_MOST_PANELS]
    shown = [with_events[position] for position in sorted(largest)]
    across = min(len(shown), 2)
    down = math.ceil(len(shown) / across)
    figure = Figure(figsize=(7, 4.5) if len(shown) == 1 else (8, 0.6 + 2.7 * down), layout="constrained")
    for position, fitted in enumerate(shown, 1):
        _panel(figure.add_subplot(down, across, position), fitted, study)
    kind = "failures against running time" if study.is_power_law else "probability plot, on Weibull paper"
    figure.suptitle(label(caption or f"{study.file}: {kind}", 80), fontsize=10)
    if len(shown) < len(with_events):
        figure.supxlabel(f"The {len(shown)} of {len(with_events):,} samples with the most events.", fontsize=8)
    return figure


def plotting_positions(sample: Sample) -> np.ndarray:
    """F at each event time: the middle of the step of the Kaplan–Meier estimate."""
    after = empirical.after_each_time(sample)
    return 1 - (np.append(1 - sample.instants / (sample.events + sample.censored), after[:-1]) + after) / 2


def _points(fitted: Fitted) -> tuple[np.ndarray, np.ndarray]:
    """Ages, and the cumulative hazard that the data alone give at each.

    With intervals or late entry it is that of a hazard that is free in each of many bins.
    """
    sample = fitted.sample
    if not (len(sample.lows) or len(sample.entries) or sample.resolution) or not fitted.chosen.parts:
        some = np.unique(np.linspace(0, len(sample.times) - 1, _MOST_POINTS).round().astype(int))
        return sample.times[some], -np.log1p(-plotting_positions(sample)[some])
    edges = goodness.edges_of_bins(sample, min(2 * sample.events, _MOST_BINS))
    if len(sample.lows) and sample.censored_times.max(initial=0) >= sample.highs.max():
        edges = np.union1d(edges, np.log(sample.highs.max()))
    (hazards,), _ = goodness.free_hazards(Terms.of(sample), [fitted.chosen.parts], edges)
    return np.exp(edges[hazards > 0]), hazards[hazards > 0]


@np.errstate(all="ignore")
def _panel(axes: Axes, fitted: Fitted, study: Study) -> None:
    """Against log t, the logarithm of a Weibull's cumulative hazard is a straight line whose slope is its shape."""
    sample, chosen = fitted.sample, fitted.chosen
    ages, hazards = _points(fitted)
    axes.plot(ages, np.log(hazards), "o", color="black", markersize=3, zorder=3)
    if not len(ages):
        ages, hazards = np.exp(Terms.of(sample).events()[0]), np.ones(1)
    margin = 1.5 if ages[-1] > 2 * ages[0] else 3
    times = np.geomspace(ages[0] / margin, ages[-1] * margin, 200)
    lowest, highest = (
        math.log(hazards[0]) - 1,
        math.log(hazards[-1] if study.is_power_law else min(hazards[-1], 10)) + 1,
    )
    for fit in fitted.fits:
        colour, dashes = _LINES[fit.distribution]
        name, width = (f"{fit.distribution} (chosen)", 2.2) if fit is chosen else (fit.distribution, 1.0)
        if fit.parts:
            curve = hazard_of(fit.parts, np.log(times))
        else:
            curve = -np.log1p(-np.searchsorted(fit.times, times, "right") / len(fit.times))
        axes.plot(times, np.log(curve), color=colour, linestyle=dashes, linewidth=width, label=name)
    heights = np.linspace(min(lowest, highest - 2), highest, _BAND_POINTS)
    if band := fit_sample(sample, chosen.distribution, np.exp(heights)):
        _, low, high = np.clip(band.ages, times[0] / 10, times[-1] * 10).T
        colour, name = _LINES[chosen.distribution][0], "95% limits of the chosen"
        axes.fill_betweenx(heights, low, high, color=colour, alpha=0.15, linewidth=0, label=name)
    axes.set_xscale("log")
    decades = math.log10(times[-1] / times[0])
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if decades < 1.5 else (1, 3) if decades < 2.5 else (1,)))
    axes.xaxis.set_major_formatter(InFull())
    axes.xaxis.set_minor_formatter(NullFormatter())
    if study.is_power_law:
        axes.set_yticks(np.log(_COUNTS), [f"{count:,.10g}" for count in _COUNTS])
        axes.set(xlabel=f"Running time ({study.time_unit}s)", ylabel="Failures of one unit so far")
    else:
        axes.set_yticks(np.log(-np.log1p(-np.array(_PERCENTS) / 100)), [f"{percent:g}%" for percent in _PERCENTS])
        axes.set(xlabel=f"{fitted.quantity.replace('_', ' ').capitalize()} ({study.time_unit}s)", ylabel="Share ended")
    axes.set(xlim=(times[0], times[-1]), ylim=(heights[0], heights[-1]))
    censored = "" if study.is_power_law else f", {sample.censored:,} censored"
    axes.set_title(label(f"{fitted.name}: {plural(sample.events, 'event')}{censored}", 50))
    axes.grid()
    axes.legend(loc="lower right")
