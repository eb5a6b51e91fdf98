"""What happens to the units of a subsystem: wear, tests, inspections, maintenance and repairs."""

from tests.reference.history.clocks import INSTANT, Clock, Pending, settle
from tests.reference.history.places import Places


class Bank(Places):
    def renew(self):
        for machine in self.machines:
            machine.failures = {failure: how for failure, how in machine.failures.items() if "test" not in how}
            if machine.work is None and (self.modes_overlap or not machine.jobs):
                machine.lives = [life if mode in machine.jobs else Clock() for mode, life in enumerate(machine.lives)]
                machine.service = machine.service if machine.jobs else Clock()

    def begin_work(self, machine, work, cost):
        machine.work, machine.work_clock = work, Clock()
        self.history.accounts.pay(cost)
        self.place(machine)
        self.fill_places()

    def maintain(self, machine):
        self.begin_work(machine, "maintenance", self.subsystem.maintenance.cost)

    def begin_overdue(self):
        """Of the units whose maintenance is due, the oldest goes first."""
        due = [each for each in self.running if each.is_due and self.wears(each)]
        if due and not self.busy and not self.is_idle and self.history.view.rule(self) == "continue":
            self.maintain(max(due, key=lambda each: round(each.service.age, 9)))
            return True
        return False

    def use_the_stop(self):
        written = self.written.get("maintenance", {})
        if "early" in written and not self.busy:
            least = self.subsystem.maintenance.start.arguments["value"] * (1 - self.plant.number(written["early"]))
            if old := [each for each in self.machines if self.wears(each) and each.service.age >= least - INSTANT]:
                oldest = max(old, key=lambda each: round(each.service.age, 9))
                self.begin_work(oldest, "early", self.subsystem.maintenance.cost)
                return True
        return False

    def failure_age(self, machine, position):
        mode = machine.modes[position]
        return settle(
            self.history.dice, machine.lives[position], mode.failure, 1 - mode.common_cause, self.history.values
        )

    def inspect(self, machine, position):
        warning, number = machine.modes[position].written["warning"], self.plant.number
        if self.could_have(machine, (position, 1)):
            shows = self.failure_age(machine, position) - machine.lives[position].age <= number(warning["time"])
            if shows and self.history.chance(number(warning.get("finds", 1))):
                self.begin_work(machine, position, number(warning.get("cost", 0)))

    def end_work(self, machine):
        work, machine.work, maintenance = machine.work, None, self.subsystem.maintenance
        if isinstance(work, str):
            machine.service = Clock()
            if self.history.chance(maintenance.success):
                for mode in range(len(machine.modes)):
                    machine.restore(mode, maintenance.restoration)
            else:
                self.fail_openly(machine)
        else:
            self.mend(machine, work, 1)
        self.place(machine)
        self.fill_places()

    def mend(self, machine, mode, restoration):
        machine.restore(mode, restoration)
        machine.lives[mode] = Clock(machine.lives[mode].age)
        if not any(life.age for life in machine.lives):
            machine.service = Clock()

    def end_repair(self, machine, mode):
        self.history.workshop.finish(machine.jobs.pop(mode))
        machine.failures = {key: how for key, how in machine.failures.items() if (key[0], how) != (mode, "known")}
        self.mend(machine, mode, machine.modes[mode].restoration)
        self.place(machine)

    def set_tested(self, machine, is_tested, tests=()):
        machine.is_tested = is_tested
        for _, _, *test in tests:
            self.find(machine, *test)
        self.place(machine)
        self.fill_places()

    def wear(self):
        on_duty, maintenance = [] if self.is_idle else self.running, self.subsystem.maintenance
        for machine in self.machines:
            if machine.switching or not self.is_exposed(machine):
                continue
            runs = machine in on_duty or machine.unit.standby == "hot"
            for position, mode in enumerate(machine.modes if runs or machine.unit.standby == "warm" else ()):
                clock, law, part = machine.lives[position], mode.failure, 1 - mode.common_cause
                if not runs:
                    clock, law, part = machine.standing_by, mode.standby_failure, 1
                elif self.one_at_a_time:
                    part = 1 / sum(map(self.wears, on_duty))
                elif mode.written.get("warning", "none") != "none":
                    self.failure_age(machine, position)
                for finds, share in self.classes(machine, position):
                    if not machine.failures or self.could_have(machine, (position, finds)):
                        yield Pending(clock, law, self.fail, ({machine: (position, finds)},), part * share)
            if maintenance and runs and self.wears(machine):
                if "every" in self.written["maintenance"]:
                    law = None if machine.is_due else maintenance.start
                    yield Pending(machine.service, law, setattr, (machine, "found_due", machine.service))
                else:
                    law = maintenance.start if machine in on_duty and not self.busy else None
                    yield Pending(machine.service, law, self.maintain, (machine,))
        for position, mode in enumerate(self.machines[0].modes):
            for finds, share in self.classes(self.machines[0], position) if mode.common_cause else ():
                victims = {
                    each: (position, finds) for each in self.machines if self.could_have(each, (position, finds))
                }
                if any(machine in victims for machine in on_duty):
                    yield Pending(self.common, mode.failure, self.fail, (victims,), mode.common_cause * share)

    def pending(self):
        if self.rule == "continue":
            yield from self.wear()
        goes_on = self.rule != "pause"
        for machine in self.machines:
            for position, job in sorted(machine.jobs.items()) if goes_on and machine.jobs else ():
                if job.in_delay:
                    yield Pending(job.clock, machine.modes[position].delay, end_delay, (job,))
                elif job in self.history.workshop.in_work:
                    yield Pending(job.clock, machine.modes[position].repair, self.end_repair, (machine, position))
            if machine.work == "early" or (goes_on and machine.work == "maintenance"):
                yield Pending(machine.work_clock, self.subsystem.maintenance.duration, self.end_work, (machine,))
            elif goes_on and machine.work is not None:
                duration = self.plant.time(machine.modes[machine.work].written["warning"]["duration"])
                yield Pending(machine.work_clock, duration, self.end_work, (machine,))
            if machine.switching:
                yield Pending(machine.switching, self.switch_time, setattr, (machine, "switching", None))
        if goes_on and self.store:
            yield from self.store.pending()


def end_delay(job):
    job.in_delay, job.clock = False, Clock()
