"""The headline of a safety function: PFDavg with its causes and what follows from it, PFH and spurious trips."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from availsim.analyses import tabulating
from availsim.analyses.table import Column, Table, text_column, unit_words
from availsim.base.diagnostics import SolveError
from availsim.base.time_units import TIME_UNITS
from availsim.expressions.syntax import Tree
from availsim.expressions.values import Value
from availsim.methods import estimates, measuring
from availsim.methods.estimates import Estimate
from availsim.methods.measuring import Question, Results
from availsim.methods.settings import Settings
from availsim.model.plant import Plant
from availsim.model.quantities import Loss, Quantity
from availsim.model.subsystems import Mode, Subsystem, Units

NO_CLAIM = (
    "A SIL band from this figure alone is no SIL claim: a claim also needs hardware fault tolerance, systematic "
    "capability and failure data that can be defended."
)
# In low demand mode, SIL k asks for a PFDavg below 10 to the power −k.
_HIGHEST_SIL = 4


class Share(NamedTuple):
    """A subsystem's or a shutdown's part of the PFDavg. `share` and `common` are shares of the whole PFDavg."""

    name: str
    id: str
    pfd: Estimate
    share: Estimate
    common: Estimate | None


class Headline(NamedTuple):
    """Averages over the `life`, or else in the long run. `pfh` is per hour, and `trips` are per year.

    A figure that the plant can't have is None, and so is one that is out of reach; `missing` then says why.
    """

    life: float | None
    pfd: Estimate
    pfh: Estimate | None
    trips: Estimate | None
    bypassed: Estimate | None
    common: Estimate | None
    shares: list[Share]
    results: Results
    missing: dict[str, str]

    @property
    def risk_reduction(self) -> Estimate:
        return estimates.of_formula(lambda terms: 1 / terms["pfd"], {"pfd": self.pfd})

    @property
    def by_id(self) -> dict[str, float]:
        return {share.id: share.share.value.item() for share in self.shares}

    @property
    def band(self) -> str:
        """By the upper limit of the PFDavg."""
        level = sum(self.pfd.high.item() < 10.0**-sil for sil in range(1, _HIGHEST_SIL + 1))
        return f"SIL {level}" if level else "none"


def is_protective(plant: Plant, down_and_production: tuple[Estimate, Estimate] | None) -> bool:
    """Whether it is a safety function, or looks like one: seldom down, and then mostly without anyone knowing.

    Shutdowns and maintenance are taken for bypasses only where every subsystem has hidden failures.
    """
    hides = [any(mode.test for mode in subsystem.failure_modes) for subsystem in plant.subsystems]
    if plant.kind == "safety" or not (down_and_production and plant.while_down == {"continue"}):
        return plant.kind == "safety"
    down, production = (estimate.value.item() for estimate in down_and_production)
    is_stopped = bool(plant.shutdowns) or any(subsystem.maintenance for subsystem in plant.subsystems)
    return down < 0.1 and math.isclose(production, 1 - down, abs_tol=1e-9) and (all if is_stopped else any)(hides)


def _wanted(plant: Plant) -> dict[str, Quantity]:
    """By the labels of the figures that rest on them."""
    modes = [mode for subsystem in plant.subsystems for mode in subsystem.failure_modes]
    wanted: dict[str, Quantity] = {"PFDavg": "down", "Shares": Loss("downtime", "subsystem")}
    wanted |= {"PFH": "failing_hidden"} if any(mode.test for mode in modes) else {}
    wanted |= {"Spurious trips": "tripping"} if any(mode.safe for mode in modes) else {}
    return wanted | ({"Planned stops": "planned"} if plant.has_planned_stops else {})


def quantities(plant: Plant) -> list[Quantity]:
    """What a question about the plant should find on its way, so that `headline` need not ask again."""
    return list(_wanted(plant).values()) if plant.kind == "safety" else []


def headline(plant: Plant, settings: Settings, known: Results | None = None) -> Headline:
    """What is `known` is used if it covers the same time: the life if there is one, and else the long run."""
    wanted, life = _wanted(plant), plant.life
    question = Question(["unavailability"], None, settings, also=list(wanted.values()))
    results = known if known and ("downtime" in known.quantities) == bool(life) else measuring.measure(plant, question)
    missing = {label: results.missing[name] for label, name in wanted.items() if name in results.missing}
    found = _averages(plant, results)
    if "PFDavg" not in found:
        raise SolveError(missing["PFDavg"])
    pfd, without = found["PFDavg"].clipped(0, 1), {}
    if (independent := _without_common_causes(plant)) and pfd.value.any():
        # The same histories again, if there were any.
        rest = measuring.measure(
            independent, question._replace(also=[wanted["PFDavg"], wanted["Shares"]], like=results.effort)
        )
        without = _averages(plant, rest)
        if "PFDavg" not in without:
            missing["Common causes"] = rest.missing[wanted["PFDavg"]]
    hours = TIME_UNITS[plant.time_unit]
    return Headline(
        life,
        pfd,
        found["PFH"].scaled(1 / hours).clipped(0, np.inf) if "PFH" in found else None,
        found["Spurious trips"].scaled(plant.year).clipped(0, np.inf) if "Spurious trips" in found else None,
        _share(pfd, found["Planned stops"]) if "Planned stops" in found and pfd.value.any() else None,
        _share(pfd, pfd, without["PFDavg"]) if "PFDavg" in without else None,
        _shares(plant, pfd, found["Shares"], without.get("Shares")) if "Shares" in found and pfd.value.any() else [],
        results,
        missing,
    )


def _averages(plant: Plant, results: Results) -> dict[str, Estimate]:
    return {label: results.quantities[name] for label, name in _wanted(plant).items() if name in results.quantities}


def _share(whole: Estimate, part: Estimate, less: Estimate | None = None) -> Estimate:
    terms = {"whole": whole, "part": part} | ({"less": less} if less else {})
    return estimates.of_formula(lambda of: (of["part"] - of.get("less", 0)) / of["whole"], terms).clipped(0, 1)


def _shares(plant: Plant, pfd: Estimate, losses: Estimate, without: Estimate | None) -> list[Share]:
    """The largest first."""
    names, shares = {subsystem.id: subsystem.name for subsystem in plant.subsystems}, []
    for row, cause in enumerate(losses.labels):
        own, is_subsystem = estimates.sums(losses, [[row]]).clipped(0, 1), cause.name in names
        if is_subsystem or own.value.any():
            rest = without and estimates.sums(
                without, [[without.labels.index(cause)] if cause in without.labels else []]
            )
            name = names[cause.name] if is_subsystem else cause.name or "no one subsystem"
            shares.append(Share(name, cause.name, own, _share(pfd, own), rest and _share(pfd, own, rest)))
    # Rounding keeps the order of the file among equals.
    return sorted(shares, key=lambda share: -float(f"{share.pfd.value.item():.6g}"))


def _without_common_causes(plant: Plant) -> Plant | None:
    """With no shocks, and only the part (1 − β)λ of each rate or probability. None if that is the plant itself."""

    def scaled(value: Value, share: float) -> Value:
        product = Tree("product", (value.tree, Tree("constant", (), share)), ("*",))
        return replace(value, tree=product) if value.reads else value.replaced(value.number * share)

    def alone(mode: Mode) -> Mode:
        if not (mode.common_cause and isinstance(mode.failure, Value)):
            return mode
        share = 1 - mode.common_cause.number
        probability = mode.probability and scaled(mode.probability, share)
        return mode._replace(failure=scaled(mode.failure, share), probability=probability, common_cause=None)

    def independent(subsystem: Subsystem) -> Subsystem:
        form = subsystem.form
        if not (isinstance(form, Units) and form.total > 1 and any(mode.common_cause for mode in form.modes)):
            return subsystem
        units = tuple(unit._replace(modes=tuple(map(alone, unit.modes))) for unit in form.units)
        return replace(subsystem, form=form._replace(units=units))

    subsystems = tuple(map(independent, plant.subsystems))
    return replace(plant, subsystems=subsystems, shocks=()) if plant.shocks or subsystems != plant.subsystems else None


def when(plant: Plant, found: Headline) -> str:
    return (
        f"over the life of {found.life / plant.year:.4g} year{'s' * (found.life != plant.year)}"
        if found.life
        else "in the long run"
    )


def led_by_headline(table: Table, plant: Plant, settings: Settings, long_run: Results) -> Table:
    """The table of the long run, with the details "safety" and "safety_shares", which people are shown first."""
    try:
        found = headline(plant, settings, long_run)
    except SolveError as error:
        return replace(table, remarks=[*table.remarks, f"PFDavg is out of reach: {error}."])
    title = f"The safety function, {when(plant, found)}"
    figures = tabulating.table(plant, "steady", title, found.results, list(_figures(plant, found)), leads=True)
    shares = replace(figures, fields=list(_share_columns(found)), question="", title="Where the PFDavg comes from")
    remarks = [NO_CLAIM, *(f"{label}: out of reach: {why}." for label, why in found.missing.items())]
    if found.life:
        limits = "95% intervals" if figures.error_kind == "confidence" else f"error {figures.error:.1e}"
        remarks.append(f"Over the life: {figures.method}; {limits}.")
    details = {"safety": figures} | ({"safety_shares": shares} if found.shares else {})
    warnings = list(dict.fromkeys([*table.warnings, *figures.warnings]))
    return replace(table, details=details | dict(table.details), remarks=[*remarks, *table.remarks], warnings=warnings)


def _figures(plant: Plant, found: Headline) -> Iterator[Column]:
    def column(name: str, label: str, estimate: Estimate | None, unit: str = "", kind: str = "number") -> list[Column]:
        return tabulating.with_limits(tabulating.heading(name, label, unit, kind), estimate) if estimate else []

    yield from column("pfd_avg", "PFDavg", found.pfd, kind="probability")
    yield from column("risk_reduction_factor", "Risk reduction factor", found.risk_reduction)
    yield text_column("sil_band", "SIL band by PFDavg alone", [found.band], key=False)
    yield from column("pfh_per_hour", "PFH", found.pfh, "per hour", "rate")
    yield from column("spurious_trips_per_year", "Spurious trips", found.trips, "a year")
    yield from column("common_cause_share", "Share of common causes", found.common, kind="share")
    yield from column("planned_share", "Share of planned stops", found.bypassed, kind="share")
    yield Column("life", "Life", np.array([found.life or np.inf]), unit_words(1, plant.time_unit), quiet=True)
    for name, words in (("method", found.results.method), ("error_kind", found.results.kind.name.lower())):
        yield text_column(name, name, [words], key=False)._replace(quiet=True)


def _share_columns(found: Headline) -> Iterator[Column]:
    yield text_column("subsystem", "Subsystem", [share.name for share in found.shares])
    for name, label, kind, rows in (
        ("pfd_avg", "PFDavg", "probability", [share.pfd for share in found.shares]),
        ("share", "Share", "share", [share.share for share in found.shares]),
        ("common_cause_share", "By common causes", "share", [share.common for share in found.shares if share.common]),
    ):
        if rows:
            yield from tabulating.with_limits(tabulating.heading(name, label, kind=kind), estimates.stacked(rows))
