"""What an event does beyond its subsystem: trains are called, blocks restart, and tanks stop being empty."""

from tests.reference.blocks import inside
from tests.reference.history.clocks import Clock, Pending
from tests.reference.history.flows import rise_of
from tests.reference.history.view import View


class Restart:
    def __init__(self, steps):
        self.steps, self.step, self.clock = steps, None, None
        self.is_going = True

    @property
    def share(self):
        return 1 if self.step is None else self.steps[self.step][1]

    def go_to(self, step):
        self.step, self.clock = None if step == len(self.steps) else step, Clock()

    def pending(self):
        return (
            [] if self.step is None else [Pending(self.clock, self.steps[self.step][0], self.go_to, (self.step + 1,))]
        )


def look(history):
    """The view of the state. What is at level 0 is empty, unless it would rise even if it were not."""
    history.empty = {block for block, level in history.levels.items() if level == 0}
    for block in [*history.levels] * len(history.levels):
        if block in history.empty and history.sizes[block]:
            history.empty.remove(block)
            if rise_of(View(history), block) <= 0:
                history.empty.add(block)
    return View(history)


def share_exclusive(history, view):
    """One claim or release, if there is any to be made."""
    wanted = [
        (node, block)
        for block, trains in view.chosen.items()
        if block not in view.idle
        for train in trains
        for node in history.plant.exclusive_in[train]
    ]
    for node, block in history.owners.items():
        if (node, block) not in wanted:
            del history.owners[node]
            return True
    for node, block in wanted:
        if node not in history.owners:
            history.owners[node] = block
            return True
    return False


def start_trains(history, before, view, turned):
    """Those behind a train that went down are called, and so are those whose turn has come."""
    behind = set(inside(turned)) if turned else set()
    for block, order in history.preference.items():
        for position, train in enumerate(order):
            if train in before.can_run[block] and train not in view.can_run[block]:
                behind.update(node for later in order[position + 1 :] for node in inside(later))
    called = (before.idle - view.idle - view.shut_down) & behind
    called &= history.view.idle if turned else called  # one that was to be relieved simply goes on
    has_changed = False
    for part in history.parts:
        part.is_idle = part.name in view.idle
        if part.machines and part.name in called:
            part.call_with_train(switches=not turned)
            has_changed = True
    return has_changed


def goes(view, block):
    return view.of_members(block) > 0 and block not in view.idle


def update_restarts(history, view):
    """Of the innermost block whose members have gone down or come up. The view without planned work has its own."""
    for block in history.plant.restarts if history.restarts else ():
        restart = history.restarts[block, view.unplanned]
        if goes(view, block) != restart.is_going:
            restart.is_going = not restart.is_going
            restart.go_to(0 if restart.is_going else None)
            return True
    return False


def settle_trains(history, before, turned):
    """The view once no more trains are called. `turned` is a block whose trains have just taken turns."""
    while True:
        view = look(history)
        if history.plant.has_exclusive and share_exclusive(history, view):
            continue
        if history.preference:
            has_started, before = start_trains(history, before, view, turned), view
            if has_started:
                continue
        if not sum(part.show_standby_failures() for part in history.with_standby_test if not part.is_idle):
            break
    for part in history.parts if history.preference else ():
        if part.is_idle and any(machine.switching for machine in part.machines):
            for machine in part.machines:
                machine.switching = None
            view = look(history)
    return view


def settle_structure(history):
    view = settle_trains(history, history.view, None)
    while update_restarts(history, view):
        view = look(history)
    while history.restarts and update_restarts(history, View(history, unplanned=True)):
        pass
    return view
