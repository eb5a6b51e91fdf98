"""Subsystems that are as a whole in one of several stages or written states."""

from collections import defaultdict

from tests.reference.history.clocks import Clock, Pending
from tests.reference.history.logistics import Job
from tests.reference.values import evaluate


class Whole:
    machines, store = (), None
    trips = one_at_a_time = is_idle = False
    rule = "continue"

    def __init__(self, history, index):
        self.history, self.index, self.name = history, index, history.plant.names[index]
        self.subsystem = history.plant.subsystems[index]
        self.as_new()

    def renew(self):
        if not self.busy:
            self.as_new()


class Staged(Whole):
    def as_new(self):
        self.stage, self.clock, self.job = 0, Clock(), None

    @property
    def busy(self):
        return self.stage > 0

    def readable(self):
        return {"failed": self.stage}

    def capacity(self, *_):
        stages = self.subsystem.stages
        return stages[self.stage].capacity if self.stage < len(stages) else 0.0

    def move(self, stage):
        workshop = self.history.workshop
        if stage and not self.stage:
            team = self.history.plant.team_of(self.subsystem, None)
            self.job = Job(self, (self.subsystem.priority, self.index, 0), team)
            workshop.not_ready.append(self.job)
        elif self.stage and not stage:
            workshop.finish(self.job)
        self.stage, self.clock = stage, Clock()
        if self.job:
            self.job.clock = Clock()

    def pending(self):
        stages = self.subsystem.stages
        if self.stage < len(stages) and self.rule == "continue":
            yield Pending(self.clock, stages[self.stage].failure, self.move, (self.stage + 1,))
        if self.job in self.history.workshop.in_work:
            yield Pending(self.job.clock, stages[self.stage - 1].repair, self.move, (self.stage - 1,))


class InStates(Whole):
    def as_new(self):
        self.state, self.clocks = next(iter(self.subsystem.capacity)), defaultdict(Clock)

    @property
    def busy(self):
        return self.subsystem.busy[self.state]

    def readable(self):
        return {"state": self.state}

    def capacity(self, *_):
        return self.subsystem.capacity[self.state]

    def move(self, state):
        self.state = state

    def follow(self, transition):
        [target] = self.history.dice.choices(list(transition.targets), transition.targets.values())
        if target != self.state:
            self.state = target
            kept = {way.clock for way in self.subsystem.transitions if way.source == target} - {transition.clock}
            self.clocks = defaultdict(Clock, {name: clock for name, clock in self.clocks.items() if name in kept})

    def pending(self):
        follows_all = self.rule == "continue" or self.capacity() == 0
        for way in self.subsystem.transitions if self.rule != "pause" else ():
            is_open = way.source == self.state and (follows_all or way.is_repair)
            if is_open and (way.when is True or evaluate(way.when, self.history.view.names)):
                yield Pending(self.clocks[way.clock], way.law, self.follow, (way,))
