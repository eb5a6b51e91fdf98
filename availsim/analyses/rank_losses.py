"""Ranks the causes of downtime and of lost production: subsystems, their modes or states, and named blocks."""

from __future__ import annotations

import numpy as np

from availsim.analyses import life, rank_blocks, tabulating
from availsim.analyses.table import Column, Table, in_order_of, text_column
from availsim.base.diagnostics import SolveError
from availsim.methods import estimates, measuring
from availsim.methods.chain.cache import ChainCache
from availsim.methods.estimates import Estimate
from availsim.methods.measuring import Question, Results
from availsim.methods.method import Query
from availsim.methods.ranking import gains
from availsim.model.plant import Plant
from availsim.model.quantities import DESIGN, Cause, Gain, Loss
from availsim.model.waits import possible_waits

_GAINS = {
    Gain("up"): tabulating.heading("gain_if_perfect", "Availability gained if it never failed", kind="change"),
    Gain("production"): tabulating.heading(
        "production_if_perfect", "Production gained if it never failed", kind="change"
    ),
}
_PLANNED, _LOST = "planned_hours_per_year", "lost"
# So many subsystems have a gain, however much work their simulations take.
_FEWEST_GAINS = 5


def _losses(plant: Plant, question: Question, by: str, chains: ChainCache) -> tuple[Results, dict[str, Estimate]]:
    """Each kind of loss that could be had."""
    kinds = ["downtime", "production", "planned"] if plant.has_planned_stops else ["downtime", "production"]
    losses = {kind: Loss(kind, "subsystem" if by == "block" else by) for kind in kinds}
    results = measuring.measure(
        plant, question._replace(names=[], named=False, also=list(losses.values())), chains=chains
    )
    if losses["downtime"] in results.missing:
        raise SolveError(results.missing[losses["downtime"]])
    return results, {kind: results.quantities[loss] for kind, loss in losses.items() if loss in results.quantities}


def by_year(plant: Plant, question: Question, by: str) -> Table:
    """The causes keep one order, that of all the years together."""
    assert question.times is not None
    remarks = rank_blocks.remarks(plant) if by == "block" else []
    results, amounts = _losses(plant, question, by, ChainCache(1, question.settings))
    keys, rows = _rows(plant, by, amounts["production"], amounts["downtime"])
    spans = np.diff(question.times, prepend=0)
    columns, notes = _loss_columns(plant, amounts, rows, Query(question.times, per_period=True))
    totals = _summed(amounts["production" if question.names[0] == "production" else "downtime"], rows).value @ spans
    ranked = np.argsort(-totals, kind="stable").tolist()
    ranked, nesting = rank_blocks.nesting(plant, ranked) if by == "block" else (ranked, [])
    # The figures are by (cause, year).
    order = (np.array(ranked) * len(spans) + np.arange(len(spans))[:, None]).ravel()
    ends = np.tile(question.times, len(rows))
    fields = [life.year_column(plant, ends), tabulating.time_column(plant, ends)._replace(quiet=True)]
    fields += [key._replace(values=np.repeat(key.values, len(spans))) for key in keys]
    fields += [column for each in columns.values() for column in each]
    fields += [column._replace(values=np.repeat(column.values, len(spans))) for column in nesting]
    fields, title = [column.rows(order) for column in fields], f"The losses of each year, by {by}"
    return tabulating.table(plant, "rank by year", title, results, fields, notes=notes, remarks=remarks)


def ranking(plant: Plant, question: Question, by: str) -> Table:
    by_production, chains = question.names[0] == "production", ChainCache(1, question.settings)
    remarks = rank_blocks.remarks(plant) if by == "block" else []
    results, amounts = _losses(plant, question, by, chains)
    question = question._replace(names=["unavailability", "production"], named=False)
    keys, rows = _rows(plant, by, amounts["production"], amounts["downtime"])
    columns, notes = _loss_columns(
        plant, amounts, rows, Query(np.array([plant.life]) if plant.life and question.times is None else None)
    )
    if question.times is not None:
        columns.pop(_LOST, None)
    if by == "subsystem":
        loss = amounts["production" if by_production else "downtime"]
        lost = dict(zip(loss.labels, loss.value[:, 0], strict=True))
        largest_first = sorted(plant.subsystems, key=lambda subsystem: -lost[Cause(subsystem.id)])
        events = question.settings.max_events
        found, why_not = gains.of_subsystems(plant, question, results, largest_first, events, _FEWEST_GAINS, chains)
        notes |= {column.name: f"out of reach: {why_not}" for column in _GAINS.values() if why_not}
        for gain, column in _GAINS.items():
            if plant.demand:
                column = column._replace(label=column.label.replace("Production", "Share of the demand"))
            columns[column.name] = tabulating.with_limits(column, _summed(found[gain], rows, missing=np.nan))
        if len(rows) > len(plant.subsystems):
            what = "a shutdown" if plant.shutdowns else "the design"
            notes = {column.name: f"undefined for {what}" for column in _GAINS.values()} | notes
    # The column that sorts the rows comes first, and a table shows only the hours that go with it.
    order = ["downtime_share", "lost_production_share", "gain_if_perfect"]
    hidden = {"production_if_perfect"}
    if by_production:
        order = ["lost_production_share", "downtime_share", "production_if_perfect"]
        hidden = {"gain_if_perfect", tabulating.HOURS_DOWN, _PLANNED}
    fields = keys + [
        column._replace(quiet=column.quiet or name in hidden)
        for name in sorted(columns, key=lambda name: order.index(name) if name in order else len(order))
        for column in columns[name]
    ]
    if by != "subsystem" and (by_production or question.times is not None):
        # No hours are shown with their intervals, so the column that sorts the rows shows its own.
        fields = [column._replace(quiet=False) if column.name.startswith(order[0]) else column for column in fields]
    numbers = Column("", "", np.arange(len(rows)))
    ranked = in_order_of([numbers], *(columns[name][0].values for name in order if name in columns))[0].values.tolist()
    ranked, nesting = rank_blocks.nesting(plant, ranked) if by == "block" else (ranked, [])
    fields = [column.rows(np.array(ranked, int)) for column in (*fields, *nesting)]
    title = f"What to fix first{' for production' if by_production else ''}, by {by}"
    return tabulating.table(plant, "rank", title, results, fields, notes=notes, remarks=remarks)


def _rows(plant: Plant, by: str, lost: Estimate, down: Estimate) -> tuple[list[Column], list[list[Cause]]]:
    """The columns that name the rows, and the causes that each row sums."""
    names = {subsystem.id: subsystem.name for subsystem in plant.subsystems}
    labels: list[tuple[str, ...]]
    rows_seen = (zip(loss.labels, loss.value, strict=True) for loss in (lost, down))
    seen = list(dict.fromkeys(cause for of_loss in rows_seen for cause, amount in of_loss if amount.any()))
    if by == "wait":
        waits = list(dict.fromkeys([*possible_waits(plant), *(cause.detail or "other" for cause in seen)]))
        return [text_column(by, "Waiting for", waits)], [[Cause("", wait.removeprefix("other"))] for wait in waits]
    if by == "block":
        blocks = rank_blocks.rows(plant)
        labels = [(block.name,) for block in blocks]
        rows = [[Cause(name) for name in block.subsystems] for block in blocks]
    else:
        causes = [Cause(name) for name in names]
        if by != "subsystem":
            causes = [cause for cause in seen if cause.name and not cause.is_shutdown]
        if by == "mode":
            modes = [Cause(part.id, mode.name) for part in plant.subsystems for mode in part.failure_modes]
            causes = list(dict.fromkeys([*modes, *causes]))
        rows = [[cause] for cause in causes]
        labels = [(names[cause.name], cause.detail) for cause in causes]
    rows += [[Cause(shutdown.name, is_shutdown=True)] for shutdown in plant.shutdowns]
    labels += [(shutdown.name, "shutdown" if by == "state" else "") for shutdown in plant.shutdowns]
    if DESIGN in seen:
        rows, labels = [*rows, [DESIGN]], [*labels, ("design" if "design" not in names else "the design", "")]
    if by == "state":
        keys = [
            text_column(name, name.title(), [label[k] for label in labels]) for k, name in enumerate(("subsystem", by))
        ]
    else:
        keys = [text_column(by, by.title(), [".".join(filter(None, label)) for label in labels])]
    return keys, rows


def _summed(amounts: Estimate, rows: list[list[Cause]], missing: float = 0.0) -> Estimate:
    positions = {cause: position for position, cause in enumerate(amounts.labels)}
    return estimates.sums(amounts, [[positions[cause] for cause in row if cause in positions] for row in rows], missing)


def _loss_columns(
    plant: Plant, amounts: dict[str, Estimate], rows: list[list[Cause]], query: Query
) -> tuple[dict[str, list[Column]], dict[str, str]]:
    """The volume lost is that of each span of the `query`, or in the long run that of a year."""
    columns, notes = {}, {}
    # Within one year, a plant that catches up may make up for more than it loses.
    amounts = {kind: amount.clipped(-np.inf if plant.catch_up else 0, 1) for kind, amount in amounts.items()}
    for kind, name, label in (
        ("downtime", "downtime_share", "Share of downtime"),
        ("production", "lost_production_share", "Share of lost production"),
    ):
        terms = {"part": _summed(amounts[kind], rows), "all": _summed(amounts[kind], [list(amounts[kind].labels)])}
        share = estimates.of_formula(lambda terms: terms["part"] / terms["all"], terms).clipped(0, 1)
        value, *limits = tabulating.with_limits(tabulating.heading(name, label, kind="share"), share)
        columns[name] = [value, *(limit._replace(quiet=True) for limit in limits)]
        if not terms["all"].value.any():
            notes[name] = "unknown: none was seen" if share.shows_limits else "undefined: there is none"
    for kind, name, label in (
        ("downtime", tabulating.HOURS_DOWN, "Hours down a year"),
        ("planned", _PLANNED, "Of these, planned"),
    ):
        if kind in amounts:
            hours = tabulating.hours_a_year(_summed(amounts[kind], rows).clipped(0, 1))
            value, *limits = tabulating.with_limits(tabulating.heading(name, label, kind="time"), hours)
            columns[name] = [value, *(limit._replace(quiet=name == _PLANNED) for limit in limits)]
    if plant.demand or plant.design_rate or query.per_period:
        span, label = (plant.year, "Lost a year") if query.times is None else (query.spans, "Lost")
        volume = span * query.mean_of(plant.demanded) * (plant.design_rate.volume if plant.design_rate else 1)
        column = tabulating.heading(_LOST, label, tabulating.volume_unit(plant), "volume")
        value, *limits = tabulating.with_limits(column, _summed(amounts["production"], rows).scaled(volume))
        columns[_LOST] = [value, *(limit._replace(quiet=True) for limit in limits)]
    return columns, notes
