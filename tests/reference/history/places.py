"""The units of a subsystem: who runs, who stands by, and what a failure does to them."""

from tests.reference.history.clocks import Clock
from tests.reference.history.logistics import Job, Store
from tests.reference.values import listed


class Machine:
    """One unit. A failure is (mode, class), where a class goes by the least `finds` of a test that finds it."""

    def __init__(self, number, unit):
        self.number, self.unit, self.modes = number, unit, unit.modes
        self.failures = {}  # failure -> "test" or "standby_test", which hides it; "known"; or "for good"
        self.jobs = {}  # mode -> the repair of its known failures
        self.lives = [Clock(unit.initial_age) for _ in unit.modes]
        self.service, self.standing_by = Clock(unit.initial_age), Clock()
        self.work = None  # "maintenance", "early" maintenance, or the mode whose warning was seen
        self.work_clock = self.switching = self.found_due = None
        self.is_tested = False

    @property
    def is_due(self):
        """For maintenance, until that count restarts."""
        return self.found_due is self.service

    @property
    def is_stopped(self):
        return any(self.modes[mode].capacity == 0 for mode in self.jobs) or "for good" in self.failures.values()

    def share(self, but=None):
        """The least of its modes' shares."""
        if not self.failures:
            return 1
        return min((self.modes[mode].capacity for (mode, _), how in self.failures.items() if how != but), default=1)

    def restore(self, mode, restoration):
        if restoration:
            self.lives[mode] = Clock(self.lives[mode].age * (1 - restoration))


class Places:
    def __init__(self, history, index):
        plant = self.plant = history.plant
        self.history, self.index, self.name = history, index, plant.names[index]
        subsystem, written = self.subsystem, self.written = plant.subsystems[index], plant.written[self.name]
        self.machines = [Machine(number, unit) for number, unit in enumerate(subsystem.units)]
        self.running, self.standby = self.machines[: subsystem.places], self.machines[subsystem.places :]
        self.modes_overlap = written.get("modes_overlap", plant.doc.get("modes_overlap"))
        self.has_preference = not subsystem.identical and "rotate" not in written
        self.switch_time, self.one_at_a_time = plant.time(written.get("switch_time")), subsystem.one_rate
        self.store = Store(history, written["spares"], own=True) if subsystem.lead_time else None
        self.rule, self.is_idle, self.common = "continue", False, Clock()

    @property
    def busy(self):
        return any(machine.jobs or machine.work is not None for machine in self.machines)

    @property
    def trips(self):
        votes = sum(any(each.modes[mode].written.get("safe") for mode, _ in each.failures) for each in self.machines)
        return votes >= self.subsystem.needed

    def readable(self):
        failed = sum(machine.share() == 0 for machine in self.machines)
        return {"failed": failed, "running": len(self.running), "stock": self.store.stock if self.store else None}

    def planned_share(self, machine):
        if machine.is_tested:
            return 0
        if machine.work is None:
            return 1
        return self.subsystem.maintenance.capacity if isinstance(machine.work, str) else 0

    def capacity(self, at_once, unplanned):
        """`at_once` as if no unit had to switch, and `unplanned` with all units back from planned work."""
        running = self.running
        if unplanned:
            back = [each for each in self.machines if self.planned_share(each) == 0 and not each.is_stopped]
            # One that is back makes the call of a standby needless.
            running = [each for each in running if not each.switching] + back + [e for e in running if e.switching]
            if self.has_preference:
                running.sort(key=lambda each: each.number)
        total = working = 0
        for machine in running[: self.subsystem.places]:
            # A failure that shows only when the unit is called does not show in an idle train.
            share = machine.share(but="standby_test") if at_once or not machine.switching else 0
            delivered = machine.unit.capacity * (share if unplanned else min(share, self.planned_share(machine)))
            total, working = total + delivered, working + (delivered > 0)
        return total if working >= self.subsystem.needed else 0.0

    def is_exposed(self, machine):
        return machine.work is None and not machine.is_tested and not (machine.failures and machine.is_stopped)

    def wears(self, machine):
        has_other_modes = self.modes_overlap and len(machine.modes) > 1
        return self.is_exposed(machine) and not machine.switching and (has_other_modes or not machine.failures)

    def could_have(self, machine, failure):
        if (
            not self.is_exposed(machine)
            or machine.switching
            or failure in machine.failures
            or failure[0] in machine.jobs
        ):
            return False
        return self.modes_overlap or all(mode == failure[0] for mode, _ in machine.failures)

    def classes(self, machine, mode):
        return self.plant.classes[id(machine.modes[mode])]

    def place(self, machine):
        """It leaves its place if it is out, and gets one if it is not. It can't fail to start."""
        place = self.running if machine in self.running else self.standby if machine in self.standby else None
        if machine.is_stopped or self.planned_share(machine) == 0:
            if place:
                place.remove(machine)
        elif not place and self.has_preference:
            placed = sorted([*self.running, *self.standby, machine], key=lambda each: each.number)
            self.running, self.standby = placed[: self.subsystem.places], placed[self.subsystem.places :]
        elif not place:
            (self.running if len(self.running) < self.subsystem.places else self.standby).append(machine)
        for each in self.machines:
            if each not in self.running:
                each.switching = None

    def make_known(self, machine, failure):
        machine.failures[failure] = "known"
        position, mode = failure[0], machine.modes[failure[0]]
        if position not in machine.jobs:
            urgency = (machine.unit.priority, self.index, 0 if self.subsystem.identical else machine.number)
            team, repair_at = self.plant.team_of(self.subsystem, mode), listed(mode.written.get("repair_at", []))
            job = machine.jobs[position] = Job(self, urgency, team, repair_at)
            job.in_delay = mode.delay is not None
            self.history.workshop.not_ready.append(job)
            named = mode.written.get("spares")
            store = self.history.stores[named] if isinstance(named, str) else self.store
            if store and mode.uses_spare:
                store.ask(job)
        self.place(machine)

    def fail_openly(self, machine):
        """A failed start, or failed maintenance. It is in the first mode, unless the unit is in that already."""
        if all(mode for mode, _ in machine.failures):
            self.history.accounts.pay(machine.modes[0].cost)
            self.make_known(machine, (0, 0))

    def toss(self):
        """For the units with a `probability`: each by itself, and then for a common cause."""
        first, chance = self.machines[0].unit, self.history.chance
        all_fail = chance(first.probability * first.modes[0].common_cause)
        for machine in self.machines:
            if all_fail or chance(machine.unit.probability * (1 - machine.modes[0].common_cause)):
                machine.failures[0, 0] = "for good"
                self.place(machine)
                self.fill_places(calls=False)

    def fail(self, victims):
        """The `victims`, unit -> failure, fail at once."""
        on_duty = [] if self.is_idle else list(self.running)
        for machine, failure in victims.items():
            mode = machine.modes[failure[0]]
            self.history.accounts.pay(mode.cost)
            if machine.unit.standby_test and machine not in on_duty:
                machine.failures[failure] = "standby_test"
            elif mode.tests:
                machine.failures[failure] = "test"
                self.history.failed_unseen = True
            else:
                self.make_known(machine, failure)
        self.fill_places()

    def find(self, machine, mode, finds, hidden_by):
        found = [
            failure
            for failure, how in sorted(machine.failures.items())
            if how == hidden_by and mode in (None, failure[0]) and failure[1] <= finds
        ]
        for failure in found:
            self.make_known(machine, failure)
        return bool(found)

    def start(self, machine):
        self.find(machine, None, 1, "standby_test")
        if self.wears(machine) and self.history.chance(self.subsystem.start_failure):
            self.fail_openly(machine)

    def call(self, machine, switches=True):
        self.start(machine)
        if switches and self.switch_time and machine in self.running:
            machine.switching = Clock()

    def fill_places(self, calls=True, switches=True):
        """Standby units take the free running places. In an idle train they only move up."""
        while self.standby and len(self.running) < self.subsystem.places:
            self.running.append(self.standby.pop(0))
            if calls and not self.is_idle:
                self.call(self.running[-1], switches)

    def call_with_train(self, switches):
        for machine in sorted(self.running, key=lambda each: each.number):
            self.call(machine, switches)
        self.fill_places(switches=switches)

    def show_standby_failures(self):
        """Of the units that run without having been called."""
        shown = False
        while sum(self.find(machine, None, 1, "standby_test") for machine in list(self.running)):
            self.fill_places(calls=False)
            shown = True
        return shown

    def rotate(self):
        if self.standby and self.history.view.rule(self) == "continue" and not self.is_idle:
            self.start(machine := self.standby[0])
            if machine in self.standby:
                self.running.append(self.standby.pop(0))
                self.standby.append(self.running.pop(0))
                self.standby[-1].switching = None
