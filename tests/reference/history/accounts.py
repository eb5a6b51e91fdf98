"""What a history has delivered, cost and counted so far."""

import math
from collections import Counter

from tests.reference.status import TOLERANCE
from tests.reference.values import evaluate


class Accounts:
    """With `with_measures`, it also adds up the plant's own measures over time."""

    def __init__(self, history, with_measures):
        self.history, self.plant, self.sums = history, history.plant, Counter()
        self.economics = self.plant.doc.get("economics", {})
        self.measures = self.plant.doc.get("measures", {}) if with_measures else {}
        self.interest = math.log1p(self.plant.number(self.economics.get("discount_rate", 0))) / self.plant.year
        self.is_free = False
        self.sums["npv"] = -self.plant.number(self.economics.get("capital_cost", 0)) - sum(
            self.plant.number(written.get("capital_cost", 0)) * len(getattr(subsystem, "units", [subsystem]))
            for written, subsystem in zip(self.plant.written.values(), self.plant.subsystems, strict=True)
        )

    def price(self, key):
        return evaluate(self.economics[key], self.history.values) if key in self.economics else 0

    def pay(self, amount, name="cost_of_events"):
        if amount and not self.is_free:
            self.sums[name] += amount
            self.sums["npv"] -= amount * math.exp(-self.interest * self.history.now)

    def own_measures(self, levels):
        names = self.history.view.names_in_measures(levels) if self.measures else {}
        return {name: evaluate(expression, names) for name, expression in self.measures.items()}

    def is_short(self):
        return self.history.view.capacity < self.history.demand - TOLERANCE

    def pass_time(self, span, levels_halfway):
        history, sums, view = self.history, self.sums, self.history.view
        delivered = min(view.capacity, history.asked)
        sums["delivered"] += span * delivered
        sums["demanded"] += span * history.demand
        sums["uptime" if view.up else "downtime"] += span
        sums["short"] += span * self.is_short()
        sums["planned"] += span * (not view.up and not history.is_failed)
        sums["busy"] += span * history.is_busy
        cost = sum(store.stock * store.holding_cost for store in history.stores.values())
        cost += sum(crew.cost for crew in history.workshop.crews.values() if crew.place == "on site")
        cost += self.price("fixed_cost") + self.price("busy_cost") * history.is_busy
        cost += self.price("downtime_cost") * (not view.up)
        revenue = self.price("revenue") * delivered
        sums["other_cost"] += span * cost
        sums["revenue"] += span * revenue
        discounted = -math.expm1(-self.interest * span) / self.interest if self.interest else span
        sums["npv"] += (revenue - cost) * discounted * math.exp(-self.interest * history.now)
        for name, value in self.own_measures(levels_halfway).items():
            sums[f"mean_{name}"] += span * value

    def row(self):
        history, sums, view, time = self.history, self.sums, self.history.view, self.history.now
        production = min(view.capacity, history.asked) / history.demand if history.demand else 1
        total_cost, own = sums["cost_of_events"] + sums["other_cost"], self.own_measures(history.levels)

        def mean(name, at_first):
            return sums[name] / time if time else at_first

        return {
            "availability": view.up,
            "planned_unavailability": not view.up and not history.is_failed,
            "production": production,
            "shortfall": self.is_short(),
            "reliability": not (sums["failures"] or history.started_failed),
            "mean_production": sums["delivered"] / sums["demanded"] if sums["demanded"] else 1 if time else production,
            "mean_unavailability": mean("downtime", not view.up),
            "mean_planned_unavailability": mean("planned", not view.up and not history.is_failed),
            "mean_shortfall": mean("short", self.is_short()),
            "mean_busy": mean("busy", history.is_busy),
            "delivered": sums["delivered"] * self.plant.design_rate,
            "lost": (sums["demanded"] - sums["delivered"]) * self.plant.design_rate,
            "total_cost": total_cost,
            "total_profit": sums["revenue"] - total_cost,
            **{name: sums[name] for name in ("uptime", "failures", "hidden_failures", "trips", "visits")},
            **{name: sums[name] for name in ("cost_of_events", "npv", "ties")},
            **own,
            **{f"mean_{name}": mean(f"mean_{name}", value) for name, value in own.items()},
        }
