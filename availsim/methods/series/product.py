"""The quantities of parts in series that pause each other, from sums over each part's own states.

At most one part is down at a time. Let uᵢ be part i's sum over its up states, and dᵢ(r) its sum of a reward r over its
down states. Then

    up = Π uᵢ        and        a reward while down = Σⱼ dⱼ(r) Π_{i≠j} uᵢ.

Every quantity is a sum of such products. They are built up a part at a time, as S ← S·uᵢ + up·dᵢ(r) and then
up ← up·uᵢ, so nothing is subtracted and a tiny quantity keeps its digits.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from availsim.methods.chain import rewards
from availsim.methods.chain.process import Process
from availsim.model.plant import Plant
from availsim.model.quantities import FLOWS, LEVELS, Quantity, UserMeasure

# These come from one part, and only while all others are up.
_OF_ONE_PART = ("down", "planned", "failed", "failing", "spending")
# One part's sum of each reward, over its up states or over its down states.
Sums = Mapping[Quantity, Any]


@dataclass
class _Additive:
    """A reward that is the sum of the parts' own: its total while all are up, and while one is down."""

    all_up: Any = 0.0
    one_down: Any = 0.0

    def add(self, reward: Quantity, when_up: Sums, when_down: Sums, up: Any, down: Any) -> None:
        """`up` and `down` are of the earlier parts."""
        earlier_down = self.one_down * when_up["up"] + down * when_up[reward]
        self.one_down = earlier_down + self.all_up * when_down["down"] + up * when_down[reward]
        self.all_up = self.all_up * when_up["up"] + up * when_up[reward]


@dataclass
class _Work:
    """Whether any part has work, while all are up and while one is down; and the rate at which work begins."""

    idle: Any = 1.0
    busy: Any = 0.0
    idle_down: Any = 0.0
    busy_down: Any = 0.0
    visiting: Any = 0.0

    def add(self, when_up: Sums, when_down: Sums) -> None:
        earlier_down = self.busy_down * when_up["up"] + self.idle_down * when_up["busy"]
        self.busy_down = earlier_down + self.busy * when_down["down"] + self.idle * when_down["busy"]
        self.idle_down = self.idle_down * when_up["idle"] + self.idle * when_down["idle"]
        self.busy = self.busy * when_up["up"] + self.idle * when_up["busy"]
        self.visiting = self.visiting * when_up["idle"] + self.idle * (when_up["visiting"] + when_down["visiting"])
        self.idle = self.idle * when_up["idle"]


class SeriesProduct:
    def __init__(self, plant: Plant, processes: list[Process], wanted: list[Quantity]) -> None:
        self.plant = plant
        asked = set(wanted)
        self.additive: list[Quantity] = [name for name in wanted if isinstance(name, UserMeasure)]
        self.of_one_part = [name for name in _OF_ONE_PART if name in asked or name == "down"]
        self.has_work = bool(asked & {"busy", "visiting"})
        self.each_level = bool(asked & {"reduced", "short", "lacking", LEVELS})
        self.all_levels = self.each_level or "production" in asked
        self.levels = np.ones(int("full" in asked))
        if self.all_levels:
            capacities = [rewards.levels_of(process.chain.capacity[process.chain.up]) for process in processes]
            self.levels = np.unique(np.concatenate([[1.0], *capacities]))
        # The lowest of all levels is reached exactly when a part is up, which is summed anyway.
        self.summed_levels = self.levels[1:] if self.all_levels else self.levels
        work: list[Quantity] = ["busy", "idle", "visiting"] if self.has_work else []
        flows = [name for name in self.of_one_part if name in FLOWS]
        self.when_up: list[Quantity] = ["up", *flows, *self.additive, *work]
        self.when_down: list[Quantity] = [*self.of_one_part, *self.additive, *work]

    def rewards(self, process: Process) -> tuple[np.ndarray, np.ndarray]:
        """What to sum over a part's up states, and over its down states; each by (point, state, reward)."""
        chain = process.chain

        def reward(name: Quantity) -> np.ndarray:
            if name in FLOWS:
                return process.flow(rewards.of_transitions(chain, name))
            if isinstance(name, UserMeasure):
                return rewards.share_of_user_measure(chain, name, self.plant)
            return ~chain.busy[None] if name == "idle" else rewards.of_states(chain, name)

        capacity = rewards.levels_of(chain.capacity)[None]
        when_up = [*map(reward, self.when_up), *(capacity >= level for level in self.summed_levels)]
        if self.each_level:
            when_up += [capacity == level for level in self.levels[:-1]]
        when_down = list(map(reward, self.when_down))
        up = chain.up[:, None]
        return rewards.stacked(when_up, len(chain)) * up, rewards.stacked(when_down, len(chain)) * ~up

    def __call__(self, parts: Iterator[np.ndarray]) -> dict[Quantity, Any]:
        """Each part gives the sums of its `rewards`, those when up first, along the first axis."""
        up: Any = 1.0
        # For each level: that all parts have at least this capacity, and that the least of them is just this.
        at_least: Any = 1.0
        exactly: Any = 0.0
        of_one_part: dict[Quantity, Any] = dict.fromkeys(self.of_one_part, 0.0)
        additive, work = {name: _Additive() for name in self.additive}, _Work()
        for part in parts:
            when_up = dict(zip(self.when_up, part, strict=False))
            when_down = dict(zip(self.when_down, part[-len(self.when_down) :], strict=True))
            by_level = part[len(self.when_up) : -len(self.when_down)]
            reaching, just_at = by_level[: len(self.summed_levels)], by_level[len(self.summed_levels) :]
            for name, total in additive.items():
                total.add(name, when_up, when_down, up, of_one_part["down"])
            if self.has_work:
                work.add(when_up, when_down)
            if self.each_level:
                # The least capacity was at this level already, or this part brings it there.
                exactly = exactly * np.concatenate([part[:1], reaching])[:-1] + at_least * just_at
            for name in self.of_one_part:
                of_one_part[name] = of_one_part[name] * when_up["up"] + up * (when_down[name] + when_up.get(name, 0))
            up, at_least = up * when_up["up"], at_least * reaching
        totals = of_one_part | {"up": up} | {name: total.all_up + total.one_down for name, total in additive.items()}
        if self.has_work:
            totals |= {"busy": work.busy + work.busy_down, "visiting": work.visiting}
        if len(self.levels):
            totals["full"] = at_least[-1] if len(at_least) else up
        if self.all_levels:
            # The mean capacity is Σ (cₖ − cₖ₋₁) · P(capacity ≥ cₖ).
            totals["production"] = self.levels[0] * up + np.tensordot(np.diff(self.levels), at_least, 1)
        if self.each_level:
            totals["reduced"] = exactly.sum(axis=0)
            totals["short"] = totals["down"] + totals["reduced"]
            totals["lacking"] = totals["down"] + np.tensordot(1 - self.levels[:-1], exactly, 1)
            totals[LEVELS] = np.concatenate([totals["down"][None], exactly, totals["full"][None]])
        return totals
