"""Voted groups by brute force: one chain of every unit of the plant, from the manual's rules and none of our code.

It reads a plant as a dict of bare numbers, in which each mode says all of itself. A unit's state is a set of
(mode, class) for its hidden failures, and (mode, "delay") or (mode, "repair") for its known ones.
"""

import itertools
import random
from collections import defaultdict

import numpy as np
from scipy.linalg import expm

STEPS = ("delay", "repair")
MEANS = ("down", "planned", "production", "busy")
RATES = ("failing", "failing_hidden", "tripping", "visiting", "spending")


class Reference:
    def __init__(self, document):
        self.document, self.subsystems = document, document["subsystems"]
        self.units = [(name, k) for name, subsystem in self.subsystems.items() for k in range(subsystem["units"])]
        self.structure = document.get("structure", {"series": list(self.subsystems)})
        first = tuple(
            frozenset([(next(iter(self._modes(unit))), self._first_step(next(iter(self._modes(unit).values()))))])
            if k < document.get("initial", {}).get(name, 0)
            else frozenset()
            for unit, (name, k) in enumerate(self.units)
        )
        self.states, self.numbers, self._kept = [first], {first: 0}, {}
        actions = [(unit, mode, test.get("finds", 1)) for unit, mode, test in self._tests()]
        actions += [(unit, None, None) for unit in range(len(self.units)) if "shutdowns" in document]
        for state in self.states:
            afters = [after for after, *_ in self._moves(state, frozenset())]
            for after in afters + [self._acted(state, *action) for action in actions]:
                if self.numbers.setdefault(after, len(self.states)) == len(self.states):
                    self.states.append(after)

    def _modes(self, unit):
        return self.subsystems[self.units[unit][0]]["modes"]

    def _tests(self):
        for unit in range(len(self.units)):
            for name, mode in self._modes(unit).items():
                yield from ((unit, name, test) for test in mode.get("test", []))

    @staticmethod
    def _first_step(mode):
        return "delay" if "delay" in mode else "repair"

    @staticmethod
    def _classes(mode):
        ends = sorted({1, *(test.get("finds", 1) for test in mode.get("test", []))})
        return list(zip(ends, np.diff([0, *ends]), strict=True))

    def _share(self, unit, has):
        modes = self._modes(unit)
        return min((1 if modes[name].get("safe") else modes[name].get("capacity", 0) for name, _ in has), default=1)

    def _struck(self, state, units, name, kind):
        """The state after it, and what it costs."""
        after, cost = list(state), 0
        for unit in units:
            has, mode = state[unit], self._modes(unit)[name]
            known = {(other, step) for other, step in has if step in STEPS}
            is_shielded = not self.document["modes_overlap"] and any(other != name for other, _ in has)
            if self._share(unit, known) and not (is_shielded or (name, kind) in has or name in dict(known)):
                after[unit] = has | {(name, kind if "test" in mode else self._first_step(mode))}
                cost += mode.get("failure_cost", 0)
        return tuple(after), cost

    def _moves(self, state, out):
        """The state after each, its rate, whether it is a hidden failure, and its cost."""
        for subsystem, keys in self.subsystems.items():
            units = [unit for unit, (name, _) in enumerate(self.units) if name == subsystem and unit not in out]
            for name, mode in keys["modes"].items():
                beta = mode.get("common_cause", 0)
                for (kind, share), (some, part) in itertools.product(
                    self._classes(mode), [*(([unit], 1 - beta) for unit in units), (units, beta)]
                ):
                    after, cost = self._struck(state, some, name, kind)
                    if after != state:
                        yield after, mode["failure_rate"] * share * part, "test" in mode, cost
        for shock in self.document.get("shocks", {}).values():
            hits = [hit.split(".") for hit in shock["fails"]]
            for kinds in itertools.product(*(self._classes(self.subsystems[one]["modes"][name]) for one, name in hits)):
                after, rate, hides = state, shock["rate"], False
                for (subsystem, name), (kind, share) in zip(hits, kinds, strict=True):
                    units = [unit for unit, (of, _) in enumerate(self.units) if of == subsystem and unit not in out]
                    before, (after, _), rate = after, self._struck(after, units, name, kind), rate * share
                    hides |= after != before and "test" in self.subsystems[subsystem]["modes"][name]
                yield after, rate, hides, 0
        for unit, has in enumerate(state):
            for name, step in has:
                if step in STEPS:
                    left = has - {(name, step)} | ({(name, "repair")} if step == "delay" else set())
                    mean = self._modes(unit)[name]["delay" if step == "delay" else "mttr"]
                    yield (*state[:unit], left, *state[unit + 1 :]), 1 / mean, False, 0

    def _acted(self, state, unit, name, finds):
        """A test of one mode; with no mode, a renewal."""
        has = state[unit]
        hidden = {(mode, kind) for mode, kind in has if kind not in STEPS}
        found = {(mode, kind) for mode, kind in hidden if name is None or (mode == name and kind <= finds)}
        has = has - found
        if name and found and not {(name, step) for step in STEPS} & has:
            has = has | {(name, self._first_step(self._modes(unit)[name]))}
        return (*state[:unit], has, *state[unit + 1 :])

    def _of_block(self, block, of_subsystem, in_series, in_parallel):
        if isinstance(block, str):
            return of_subsystem(block)
        inner = [self._of_block(one, of_subsystem, in_series, in_parallel) for one in next(iter(block.values()))]
        return in_series(inner) if "series" in block else in_parallel(inner, block.get("needed", 1))

    def _capacity(self, state, out, block=None):
        def added(shares, needed, each=1):
            return min(sum(shares) * each, 1) if sum(share > 0 for share in shares) >= needed else 0

        def of_subsystem(name):
            units = [unit for unit, (of, _) in enumerate(self.units) if of == name]
            needed = self.subsystems[name]["needed"]
            return added([self._share(unit, state[unit]) * (unit not in out) for unit in units], needed, 1 / needed)

        return self._of_block(block or self.structure, of_subsystem, min, added)

    def _trips(self, state):
        def of_subsystem(name):
            units = [unit for unit, (of, _) in enumerate(self.units) if of == name]
            votes = sum(any(self._modes(unit)[mode].get("safe") for mode, _ in state[unit]) for unit in units)
            return votes >= self.subsystems[name]["needed"]

        return self._of_block(self.structure, of_subsystem, any, lambda inner, needed: sum(inner) >= needed)

    def _flags(self):
        """By state: failed, tripped and busy."""
        if "flags" not in self._kept:
            self._kept["flags"] = np.array(
                [
                    (
                        not self._capacity(state, ()),
                        self._trips(state),
                        any(k in STEPS for has in state for _, k in has),
                    )
                    for state in self.states
                ]
            ).T
        return self._kept["flags"]

    def _between_dates(self, out):
        """The generator, and each of MEANS and RATES by state."""
        if out not in self._kept:
            size, (failed, tripped, busy) = len(self.states), self._flags()
            moves = [
                (number, self.numbers[after], *rest)
                for number, state in enumerate(self.states)
                for after, *rest in self._moves(state, out)
            ]
            source, target, rate, hides, cost = map(np.array, zip(*moves, strict=True))
            capacity = np.array([self._capacity(state, out) for state in self.states])
            fails, trips, visits = (flag[target] & ~flag[source] for flag in (failed, tripped, busy))
            flows = [np.bincount(source, rate * counts, size) for counts in (fails, fails & hides, trips, visits, cost)]
            rewards = np.array([capacity == 0, (capacity == 0) & ~failed, capacity, busy, *flows], float)
            rates = np.bincount(target * size + source, rate, size * size).reshape(size, size)
            self._kept[out] = rates - np.diag(rates.sum(axis=0)), rewards
        return self._kept[out]

    def _calendar(self, end):
        """What is done at each date, in order; and the stops, as (start, end, units)."""
        done, due, stops = defaultdict(list), defaultdict(list), []
        for shutdown in self.document.get("shutdowns", {}).values():
            units = {unit for unit, (name, _) in enumerate(self.units) if name in shutdown["subsystems"]}
            for start in np.arange(shutdown["first"], end + 1, shutdown.get("every", 2 * end + 2)):
                stops.append((start, start + shutdown["duration"], units))
                done[start + shutdown["duration"]] += [(unit, None, None) for unit in units if shutdown["renews"]]
        for unit, name, test in self._tests():
            subsystem, k = self.units[unit]
            first = test["every"] * ((k + 1) / self.subsystems[subsystem]["units"] if test.get("staggered") else 1)
            for date in np.arange(test.get("first", first), end + 1, test["every"]).round(9):
                if "duration" in test:
                    due[date, unit].append((test["duration"], (unit, name, test.get("finds", 1))))
                else:
                    done[date].append((unit, name, test.get("finds", 1)))
        free_from = defaultdict(float)
        for (date, unit), tests in sorted(due.items()):
            start = max(date, free_from[self.units[unit][0]])
            stop = free_from[self.units[unit][0]] = round(start + max(duration for duration, _ in tests), 9)
            stops.append((start, stop, {unit}))
            done[stop] += [action for _, action in tests]
        return done, stops

    def follow(self, times, until_failure=False):
        """Each of MEANS at the times, and each of MEANS and RATES summed until then, by name.

        `until_failure` takes out the histories in which the plant has failed, and gives "alive" too.
        """
        done, stops = self._calendar(times[-1])
        edges = sorted({0, *times, *done, *(time for stop in stops for time in stop[:2])})
        edges = [edge for edge in edges if edge <= times[-1]]
        size, (failed, _, busy) = len(self.states), self._flags()
        kept = ~failed if until_failure else np.ones(size, bool)
        chances, totals, now, so_far = np.eye(1, size)[0] * kept, np.zeros(len(MEANS + RATES) + 1), [], []
        for time, later in zip(edges, [*edges[1:], edges[-1]], strict=True):
            before = chances @ busy
            for action in done.get(time, []):
                if action not in self._kept:
                    self._kept[action] = [self.numbers[self._acted(state, *action)] for state in self.states]
                chances = np.bincount(self._kept[action], chances, size)
            totals[len(MEANS) + RATES.index("visiting")] += chances @ busy - before
            out = frozenset(unit for start, stop, units in stops if start <= time < stop for unit in units)
            generator, rewards = self._between_dates(out)
            rewards = np.vstack([rewards, np.ones(size)])
            if time in times:
                now.append(rewards @ chances)
                so_far.append(totals.copy())
            if (key := (out, until_failure, round(later - time, 9))) not in self._kept:
                rows = np.vstack([kept[:, None] * generator, rewards])
                self._kept[key] = expm(np.pad(rows, ((0, 0), (0, len(totals)))) * key[-1])
            both = self._kept[key] @ np.append(chances, totals)
            chances, totals = both[:size], both[size:]
        names = (*MEANS, *RATES, "alive")
        return dict(zip(names, np.array(now).T, strict=True)), dict(zip(names, np.array(so_far).T, strict=True))


def random_plant(seed, most_states=150):
    """Its calendar repeats every 12 hours, and it fails often enough for every rule to matter."""
    rng = random.Random(seed)

    def chance(share):
        return rng.random() < share

    def test(every, finds):
        keys = {"every": every, "finds": finds} | ({"duration": rng.choice([0.25, 0.5])} if chance(0.5) else {})
        return keys | rng.choice([{}, {}, {"staggered": True}, {"first": rng.choice([0, 1, 14])}])

    def mode(kind):
        keys = {"failure_rate": round(rng.uniform(0.005, 0.05), 4), "mttr": rng.choice([0.25, 0.5, 1.5])}
        keys |= {"common_cause": rng.choice([0.1, 0.3])} if chance(0.6) else {}
        keys |= {"delay": 0.4} if chance(0.1) else {}
        keys |= {"safe": True} if kind == "spurious" else {"capacity": 0.5} if kind == "weak" else {}
        if kind == "hidden" or (kind != "detected" and chance(0.2)):
            shares = rng.choice([[1], [0.7], [0.6, 1], [0.6, 0.9]])
            keys["test"] = [test(every, finds) for every, finds in zip([rng.choice([3, 6]), 12], shares, strict=False)]
        return keys

    def states(subsystem):
        modes = subsystem["modes"].values()
        sizes = [2 ** (len(Reference._classes(m)) + ("test" in m) + ("delay" in m)) * 0.85 for m in modes]
        return np.prod(sizes) ** subsystem["units"]

    while True:
        subsystems = {}
        for name in "abc"[: rng.choice([1, 1, 2, 2, 3])]:
            units = rng.choice([1, 2, 2, 3])
            kinds = [
                kind
                for kind, share in (("detected", 0.4), ("hidden", 0.8), ("spurious", 0.5), ("weak", 0.1))
                if chance(share)
            ]
            modes = {kind: mode(kind) for kind in kinds or ["hidden"]}
            subsystems[name] = {"units": units, "needed": rng.randint(1, units), "modes": modes}
        modes = [mode for subsystem in subsystems.values() for mode in subsystem["modes"].values()]
        if np.prod(list(map(states, subsystems.values()))) <= most_states and any("test" in mode for mode in modes):
            break
    names = list(subsystems)
    plant = {"time_unit": "hour", "while_down": "continue", "modes_overlap": chance(0.7), "subsystems": subsystems}
    if len(names) > 1 and chance(0.5):
        block = {"parallel": names[-2:]} if chance(0.6) else {"parallel": names, "needed": rng.randint(1, len(names))}
        plant["structure"] = {"series": [*names[: -len(block["parallel"])], block]}
    if chance(0.4):
        stop = {"first": rng.choice([0, 5.5, 12]), "duration": 0.5, "renews": chance(0.7)}
        stop |= {"subsystems": rng.sample(names, rng.randint(1, len(names)))} | ({"every": 12} if chance(0.7) else {})
        plant["shutdowns"] = {"stop": stop}
    hidden = [f"{name}.hidden" for name in names if "hidden" in subsystems[name]["modes"]]
    if hidden and chance(0.2):
        plant["shocks"] = {"flood": {"rate": 0.01, "fails": hidden}}
    elif chance(0.5):
        rng.choice(modes)["failure_cost"] = 100
    if chance(0.2):
        plant["initial"] = {names[0]: 1}
    return plant
