"""What the report of a safety function says first."""

from __future__ import annotations

from collections.abc import Iterator

from availsim.analyses.safety import NO_CLAIM, Headline, when
from availsim.methods import estimates
from availsim.methods.estimates import Estimate
from availsim.model.plant import Plant
from availsim.output.report import figures
from availsim.output.report.figures import Figure
from availsim.output.report.html import bar, element, escape, table

# Its label, its figure, and the words below it.
Card = tuple[str, Figure, str]
_MOST_ROWS = 12


def cards(plant: Plant, found: Headline) -> Iterator[Card]:
    yield "PFDavg", figures.amount(found.pfd), f"average {when(plant, found)}"
    yield "Risk reduction factor", figures.amount(found.risk_reduction), "1 / PFDavg"
    limit = "the upper limit of PFDavg" if found.pfd.shows_limits else "PFDavg"
    yield "SIL band", Figure(found.band), f"by {limit} alone, in low demand mode"
    if found.pfh:
        yield pfh_card(found.pfh)
    if found.trips:
        between = estimates.of_formula(lambda terms: 1 / terms["trips"], {"trips": found.trips})
        is_seldom = 0 < found.trips.value.item() < 0.5
        yield (
            "Spurious trips",
            figures.amount(found.trips),
            "a year" + f", or one in {figures.amount(between).text} years" * is_seldom,
        )


def pfh_card(per_hour: Estimate) -> Card:
    return "PFH", figures.amount(per_hour), "per hour: how often a hidden failure takes the function away"


def no_claim() -> str:
    return element("p", NO_CLAIM, "finding")


def shares(plant: Plant, found: Headline) -> Iterator[str]:
    if not found.shares:
        return
    told = [f"Shares of the PFDavg {when(plant, found)}."]
    if found.common:
        told.append(f"Without common causes it would be {figures.percent(found.common, places=1).text} less.")
    if found.bypassed and found.bypassed.value.any():
        told.append(
            f"Planned stops, such as bypasses for tests, make up {figures.percent(found.bypassed, places=1).text}."
        )
    if len(found.shares) > _MOST_ROWS:
        told.append(f"These are the largest {_MOST_ROWS} of {len(found.shares):,}.")
    yield element("p", " ".join(told), "lead")
    longest, rows = found.shares[0].pfd.value.item() or 1, []
    for share in found.shares[:_MOST_ROWS]:
        cells = [escape(share.name), bar(share.pfd.value.item() / longest)]
        cells += [figures.percent(part, places=1).html for part in (share.share, share.common) if part]
        rows.append([*cells, figures.amount(share.pfd).html])
    yield table(
        ["Subsystem", "", "Share", *["By common causes"] * bool(found.shares[0].common), "PFDavg"], rows, "pareto"
    )
