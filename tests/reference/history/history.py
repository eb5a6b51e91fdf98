"""The loop: find what comes next, let the time pass, make it happen, and work out all that follows."""

import itertools
import math
from collections import deque

from tests.reference.history.accounts import Accounts
from tests.reference.history.clocks import INSTANT, Clock, Pending, wait_for
from tests.reference.history.flows import rise_of
from tests.reference.history.levels import InStates, Staged
from tests.reference.history.logistics import Store, Workshop
from tests.reference.history.structure import Restart, goes, settle_structure, settle_trains
from tests.reference.history.units import Bank
from tests.reference.history.view import View
from tests.reference.plant import Stages, Units
from tests.reference.status import TOLERANCE
from tests.reference.values import evaluate


class History:
    """At one instant the dates come first, and only their outcome counts; what runs empty comes last."""

    def __init__(self, plant, dates, dice, with_measures):
        self.plant, self.dates, self.dice = plant, deque(dates), dice
        self.now = self.owed = 0.0
        self.values = dict(plant.parameters)  # and those of the profiles
        self.values |= {name: plant.number(each["values"][0]) for name, each in plant.doc.get("profiles", {}).items()}
        self.accounts, self.workshop = Accounts(self, with_measures), Workshop(self)
        self.stores = {name: Store(self, written) for name, written in plant.doc.get("stores", {}).items()}
        forms = {Units: Bank, Stages: Staged}
        self.parts = [forms.get(type(each), InStates)(self, index) for index, each in enumerate(plant.subsystems)]
        self.with_standby_test = [part for part in self.parts if part.machines and part.machines[0].unit.standby_test]
        self.shutdowns, self.owners, self.shock_clock = set(), {}, Clock()
        self.preference = {block: list(block.members) for block in plant.blocks.trains}
        self.sizes = {block: block.lasts for block in plant.blocks.buffered}
        self.levels = self.sizes | {block: tank.holds * tank.starts for block, tank in plant.tanks.items()}
        self.sizes |= {block: tank.holds for block, tank in plant.tanks.items()}
        self.restarts, self.empty = {}, set(plant.blocks.buffered)
        self.view = View(self)
        self.as_new = {block: self.view.own_capacity(block) for block in plant.blocks.buffered}
        self.begin()

    def begin(self):
        """The failures of `initial` cost nothing, no standby is called for them, and nothing restarts."""
        self.accounts.is_free = True
        for part in self.parts:
            given = self.plant.doc.get("initial", {}).get(part.name)
            for machine in part.machines if given else ():
                if machine.unit.name in given if isinstance(given, list) else machine.number < self.plant.count(given):
                    part.fail_openly(machine)
                    part.fill_places(calls=False)
                    self.workshop.queue_ready_jobs()
            if given and not part.machines:
                part.move(given)
                self.workshop.queue_ready_jobs()
            if part.machines:
                part.toss()
        self.accounts.is_free = False
        self.read_demand()
        self.view = View(self)
        self.view = settle_structure(self)
        for (block, steps), unplanned in itertools.product(self.plant.restarts.items(), (False, True)):
            self.restarts[block, unplanned] = Restart(steps)
            self.restarts[block, unplanned].is_going = goes(self.view, block)
        self.was_up = self.view.up
        self.is_failed = self.is_busy = self.is_tripped = True
        self.failed_unseen = False
        self.follow_up()
        self.started_failed = self.is_failed

    def chance(self, probability):
        return probability >= 1 or (probability > 0 and self.dice.random() < probability)

    def is_starting(self):
        switching = (machine.switching for part in self.parts for machine in part.machines)
        return any(restart.step is not None for restart in self.restarts.values()) or any(switching)

    def has_planned_work(self):
        works = (each.work is not None or each.is_tested for part in self.parts for each in part.machines)
        return self.shutdowns or self.restarts or any(works)

    def read_demand(self):
        self.asked = self.demand = evaluate(self.plant.doc.get("demand", 1), self.values)
        if self.owed > 0:
            self.asked *= self.plant.number(self.plant.doc["catch_up"]["up_to"])

    def follow_up(self):
        self.read_demand()
        self.view = settle_structure(self)
        banks = [part for part in self.parts if part.machines and part.subsystem.maintenance]
        while True:
            has_begun = any(bank.begin_overdue() for bank in banks)
            if not has_begun and self.was_up and not self.view.up:
                self.was_up, has_begun = False, sum(bank.use_the_stop() for bank in banks)
            if not has_begun:
                break
            self.view = settle_structure(self)
        self.was_up = self.view.up
        for part in self.parts:
            part.rule = self.view.rule(part)
        self.workshop.update()
        self.count()

    def count(self):
        was_failed, was_busy, was_tripped, sums = self.is_failed, self.is_busy, self.is_tripped, self.accounts.sums
        self.is_failed = not self.view.up and not (self.has_planned_work() and View(self, unplanned=True).up)
        self.is_busy = any(part.busy for part in self.parts)
        self.is_tripped = self.plant.has_safe_modes and self.view.trips(self.plant.blocks.top)
        if self.is_failed and not was_failed:
            sums["failures"] += 1
            sums["hidden_failures"] += self.failed_unseen
        if self.is_busy and not was_busy:
            sums["visits"] += 1
            self.accounts.pay(self.accounts.price("visit_cost"), "other_cost")
        sums["trips"] += self.is_tripped and not was_tripped
        self.failed_unseen = False

    def strike(self, shock):
        for index, name in shock.targets.items():
            part, victims, luck = self.parts[index], {}, self.dice.random()
            stands = self.plant.while_down[index] == "flow" and not self.view.has_flow(part)
            for machine in () if stands or part.name in self.view.shut_down else part.machines:
                mode = [known.name for known in machine.modes].index(name) if name else 0
                failure = mode, next(finds for finds, _ in part.classes(machine, mode) if luck < finds)
                if part.could_have(machine, failure):
                    victims[machine] = failure
            part.fail(victims)

    def pending(self):
        """Every event that is not held back, in file order. Just the clocks of these events run."""
        others = [*self.stores.values(), *self.workshop.crews.values(), *self.restarts.values()]
        events = [event for each in [*self.parts, *others] for event in each.pending()]
        if self.view.up or self.plant.doc.get("while_down") in ("continue", "flow"):
            events += [Pending(self.shock_clock, shock.law, self.strike, (shock,)) for shock in self.plant.shocks]
        return events

    def keep_date(self, kind, what):
        part = self.parts[what[0]] if kind in ("test", "test start", "test end", "inspection") else None
        machine = part and part.machines[what[1]]
        match kind:
            case "profile":
                self.values[what[0]] = what[1]
            case "start":
                self.shutdowns.add(what)
                self.accounts.pay(self.plant.calendar.shutdowns[what].cost)
            case "end":
                self.shutdowns.remove(what)
                for each in self.parts:
                    if each.name in self.plant.calendar.shutdowns[what].renews:
                        each.renew()
            case "clock on" | "clock off":
                self.workshop.crews[what].is_resting = kind == "clock off"
            case "test":
                if not part.find(machine, *what[2:]):
                    return
                part.fill_places()
            case "test start" | "test end":
                part.set_tested(machine, kind == "test start", *what[2:])
            case "inspection":
                part.inspect(machine, what[2])
            case "rotation":
                self.parts[what].rotate()
            case "trains turn":
                self.preference[what].append(self.preference[what].pop(0))
            case "write-off":
                self.owed = 0.0
        self.view = settle_trains(self, self.view, what if kind == "trains turn" else None)
        self.workshop.queue_ready_jobs(deferred=False)

    def moving_levels(self):
        """(speed, the bound that it moves to) for each tank and buffer whose level moves."""
        moving = {}
        for block, level in self.levels.items():
            rise = rise_of(self.view, block)
            if (rise > 0 and level < self.sizes[block] and block not in self.empty) or (rise < 0 < level):
                moving[block] = rise, self.sizes[block] if rise > 0 else 0.0
        return moving

    def advance(self, time):
        """Go on to the next thing that happens, and return True; or to `time` if nothing does by then."""
        moving, events = self.moving_levels(), self.pending()
        bounded = {block: (bound - self.levels[block]) / speed for block, (speed, bound) in moving.items()}
        owing = self.demand - min(self.view.capacity, self.asked) if "catch_up" in self.plant.doc else 0.0
        paid_off = self.owed / -owing if owing < -TOLERANCE else math.inf
        until_date = self.dates[0][0] - self.now if self.dates else math.inf
        span, waits = max(0.0, min(time - self.now, until_date, paid_off, *bounded.values())), []
        for event in events:
            waits.append(wait_for(self, event, span))
            span = min(span, waits[-1])
        due = [event for event, wait in zip(events, waits, strict=True) if wait <= span + INSTANT]
        event = due[0] if due else None
        self.accounts.sums["ties"] += len({each.action.__name__ for each in due}) > 1
        is_date, is_paid_off = until_date <= span + INSTANT, paid_off <= span + INSTANT
        if span:
            halfway = {block: self.levels[block] + speed * span / 2 for block, (speed, _) in moving.items()}
            self.accounts.pass_time(span, self.levels | halfway)
            self.now += span
            for clock in {each.clock for each in events}:
                clock.age += span
        if abs(owing) > TOLERANCE:
            self.owed = 0.0 if is_paid_off else self.owed + owing * span
        reached = [block for block, wait in bounded.items() if wait <= span + INSTANT]
        for block, (speed, bound) in moving.items():
            if block not in reached:
                self.levels[block] += speed * span
            else:
                self.levels[block] = -speed * INSTANT / 2 if speed < 0 and (event or is_date) else bound
        if is_date:
            while self.dates and self.dates[0][0] <= self.now + 2 * INSTANT:
                self.keep_date(*self.dates.popleft()[1:])
        elif event:
            event.action(*event.arguments)
        elif not (reached or is_paid_off):
            return False
        self.follow_up()
        return True

    def run_until(self, time):
        """Go on to `time`, events at that very instant included, and return the measures."""
        while self.advance(time):
            pass
        return self.accounts.row()
