"""What a repair waits for: its part, its moment and its crews."""

import math
from collections import Counter

from tests.reference.history.clocks import Clock, Pending
from tests.reference.history.layout import fixed
from tests.reference.values import evaluate


class Job:
    """The repair of one mode of a unit, or a subsystem's way back to its first stage."""

    def __init__(self, owner, urgency, team, repair_at=()):
        self.owner, self.urgency, self.team, self.repair_at = owner, urgency, team, repair_at
        self.lacks_part = self.in_delay = self.has_started = False
        self.clock = Clock()


class Store:
    """One that a subsystem has to itself is `own`, and goes by the whole urgency and not only by the priority."""

    def __init__(self, history, written, own=False):
        plant = history.plant
        self.history, self.own, self.lead_time = history, own, plant.time(written["lead_time"])
        self.stock, self.quantity = plant.count(written["stock"]), plant.count(written.get("order_quantity", 1))
        self.reorder_at = plant.count(written.get("reorder_at", self.stock - 1))
        self.part_cost, self.holding_cost = (plant.number(written.get(key, 0)) for key in ("part_cost", "holding_cost"))
        self.orders, self.waiting = [], []
        self.serve()

    def serve(self):
        while self.stock and self.waiting:
            self.stock -= 1
            self.waiting.pop(0).lacks_part = False
            self.history.accounts.pay(self.part_cost)
        while self.stock + self.quantity * len(self.orders) - len(self.waiting) <= self.reorder_at:
            self.orders.append(Clock())

    def ask(self, job):
        job.lacks_part = True
        self.waiting.append(job)
        self.waiting.sort(key=lambda other: other.urgency if self.own else other.urgency[0])
        self.serve()

    def deliver(self, order):
        self.orders.remove(order)
        self.stock += self.quantity
        self.serve()

    def pending(self):
        return [Pending(order, self.lead_time, self.deliver, (order,)) for order in self.orders]


class Crew:
    """It is "away", "coming" or "on site"."""

    def __init__(self, history, key):
        plant = history.plant
        written = plant.doc.get("crews", {}).get(key, {})
        self.history, self.size, self.when = history, plant.crews[key].size, written.get("when", True)
        self.travel = plant.time(written.get("mobilisation") or written.get("mobilization"))
        self.call_at, self.stays = plant.count(written.get("call_at", 1)), plant.number(written.get("stays", 0))
        self.call_out_cost, self.cost = (plant.number(written.get(key, 0)) for key in ("call_out_cost", "cost"))
        self.is_resting, self.clock, self.busy = key in plant.calendar.resting_at_first, None, 0
        self.place = "away" if self.travel else "on site"

    def works(self):
        return self.place == "on site" and not self.is_resting and evaluate(self.when, self.history.values)

    def come_or_go(self, jobs):
        if self.place == "on site":
            self.clock = None if jobs else self.clock or Clock()
        elif self.place == "away" and jobs >= self.call_at:
            self.place, self.clock = "coming", Clock()
            self.history.accounts.pay(self.call_out_cost)

    def move(self, place):
        self.place, self.clock = place, None

    def pending(self):
        if self.place == "coming":
            return [Pending(self.clock, self.travel, self.move, ("on site",))]
        return [Pending(self.clock, fixed(self.stays), self.move, ("away",))] if self.clock else []


class Workshop:
    """All jobs, from the known failure to the end of the repair."""

    def __init__(self, history):
        self.history, self.plant = history, history.plant
        self.crews = {key: Crew(history, key) for key in self.plant.crews}
        self.queues = {key: [] for key in self.plant.queue_of.values()}
        self.not_ready, self.deferred, self.in_work = [], [], []

    def queue_key(self, job):
        return self.plant.queue_of[next(iter(job.team))]

    def finish(self, job):
        self.queues[self.queue_key(job)].remove(job)

    def has_its_moment(self, job):
        moments = self.history.shutdowns if self.history.view.up else self.history.shutdowns | {"stop"}
        return not moments.isdisjoint(job.repair_at)

    def queue_ready_jobs(self, deferred=True):
        ready = [job for job in self.not_ready if not (job.lacks_part or job.in_delay)]
        self.not_ready = [job for job in self.not_ready if job not in ready]
        self.deferred += [job for job in ready if job.repair_at]
        ready = sorted((job for job in ready if not job.repair_at), key=lambda job: job.urgency)
        ready += sorted(filter(self.has_its_moment, self.deferred), key=lambda job: job.urgency) if deferred else []
        self.deferred = [job for job in self.deferred if job not in ready]
        for job in ready:
            key = self.queue_key(job)
            queue, crew = self.queues[key], self.plant.crews[key]
            queue.append(job)
            if crew.discipline != "fifo":
                kept = crew.size if crew.discipline == "nonpreemptive" and key not in self.plant.keep_members else 0
                queue[kept:] = sorted(queue[kept:], key=lambda job: job.urgency)

    def take_in_hand(self, key, queue):
        """The jobs that have their members. Some queues let a job keep them from its start."""
        taken, held, keeps_members = [], Counter(), key in self.plant.keep_members
        for job in list(queue):
            if job.owner.rule == "pause" or (job.owner.one_at_a_time and any(o.owner is job.owner for o in taken)):
                continue
            if any(held[name] + members > self.crews[name].size for name, members in job.team.items()):
                continue
            if job.has_started or all(self.crews[name].works() for name in job.team):
                held.update(job.team)
                taken.append(job)
                job.has_started = keeps_members
        return taken

    def update(self):
        if self.not_ready or self.deferred:
            self.queue_ready_jobs()
        for key, crew in self.crews.items():
            crew.busy = 0
            if crew.travel:
                crew.come_or_go(sum(key in job.team for job in self.queues[self.plant.queue_of[key]]))
        self.in_work = []
        for key, queue in self.queues.items():
            if not queue:
                continue
            if self.crews[key].size == math.inf and not queue[0].owner.one_at_a_time:
                self.in_work += [job for job in queue if job.owner.rule != "pause"]
                continue
            for job in self.take_in_hand(key, sorted(queue, key=lambda job: not job.has_started)):
                if all(self.crews[name].works() for name in job.team):
                    self.in_work.append(job)
                    for name, members in job.team.items():
                        self.crews[name].busy += members
