"""The sections of a report on a plant's years: volumes against the demand, and the losses of each system."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from availsim.analyses.report import Report
from availsim.analyses.tabulating import volume_unit
from availsim.methods.estimates import Estimate
from availsim.methods.method import Query
from availsim.output.report import figures
from availsim.output.report.first_screen import HOURS_A_YEAR, in_millions
from availsim.output.report.html import bar, element, escape, holding, table


def _demanded(report: Report) -> tuple[np.ndarray, str]:
    """In each year, with its unit. With no design rate, it is in hours at full output."""
    plant = report.plant
    volumes = Query(report.year_ends, per_period=True).integral_of(plant.demanded)
    if plant.design_rate:
        return volumes * plant.design_rate.volume, volume_unit(plant)
    return volumes * HOURS_A_YEAR / plant.year, "full-output hours"


def volumes(report: Report) -> Iterator[str]:
    if not (report.years and report.plant.life and report.plant.demand):
        return
    demanded, unit = _demanded(report)
    asked, delivered = Estimate.within(demanded[None]), report.years.production.scaled(demanded)
    lost = report.years.production.complement().scaled(demanded)
    factor, unit = in_millions(asked, unit)
    rows = []
    for year in range(len(demanded)):
        lengths = np.array([delivered.value[0, year], lost.value[0, year]]).clip(0) / (demanded.max() or 1)
        cells = [figures.amount(volume, factor, (0, year), digits=4).html for volume in (asked, delivered, lost)]
        rows.append([str(year + 1), *cells, holding("div", [bar(lengths[0]), bar(lengths[1], "lost")], "range")])
    yield element(
        "p", f"Volumes are in {unit}. Each bar is the year's demand, and its orange end is not delivered.", "lead"
    )
    yield table(["Year", "Demanded", "Delivered", "Lost", ""], rows, "wide")


def systems(report: Report) -> Iterator[str]:
    if len(report.systems) < 2:
        return
    demanded, unit = _demanded(report)
    lost = {name: shares.scaled(demanded) for name, shares in report.systems.items()}
    sizes = np.array([volume.value[0] for volume in lost.values()]).clip(0)
    factor, unit = in_millions(Estimate.within(sizes), unit)
    keys = (
        holding("span", [element("span", "", f"key system{k}"), escape(f"{name} ")], "kind")
        for k, name in enumerate(lost)
    )
    yield element("p", f"What is lost, in {unit}.", "lead")
    yield holding("p", keys, "lead")
    rows = []
    for year, of_year in enumerate(sizes.T / (sizes.sum(axis=0).max() or 1)):
        bars = holding("div", (bar(size, f"system{k}") for k, size in enumerate(of_year)), "range")
        cells = (
            escape(figures.amount(volume, factor, (0, year)).text if volume.value[0, year] else "–")
            for volume in lost.values()
        )
        rows.append([str(year + 1), bars, *cells])
    yield table(["Year", "", *lost], rows, "wide stacked")
    if not sizes.all():
        yield element("p", f"A dash stands for no loss{' in any history' * report.is_simulated}.", "note of-bars")
