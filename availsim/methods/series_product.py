"""The figures of parts in series that pause each other, from sums over each part's own states.

At most one part is down at a time. So a figure is a product over all parts, plus for each part one product
with that part down. They are built up a part at a time, with no subtraction.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from availsim.methods import rewards
from availsim.methods.process import Process
from availsim.model.plant import Plant

_ONE_PART = ("down", "planned", "failed", "failing")


class SeriesFold:
    def __init__(self, plant: Plant, processes: list[Process], wanted: list[str]) -> None:
        self.plant = plant
        asked = set(wanted)
        self.own = [name for name in wanted if name.startswith(rewards.OWN)]
        self.one_part = [name for name in _ONE_PART if name in asked or name == "down"]
        self.work = bool(asked & {"busy", "visiting"})
        self.exact_levels = bool(asked & {"reduced", "levels"})
        self.levels = np.ones(int("full" in asked))
        if self.exact_levels or "production" in asked:
            capacities = [rewards.levels_of(each.chain.capacity[each.chain.up]) for each in processes]
            self.levels = np.unique(np.concatenate([[1.0], *capacities]))
        # The lowest of all levels is reached exactly when a part is up, which is summed anyway.
        self.skipped = int(self.exact_levels or "production" in asked)
        self.when_up = ["up", *["failing"] * ("failing" in asked), *self.own]
        self.when_down = [*self.one_part, *self.own]
        for names in (self.when_up, self.when_down):
            names += ["busy", "idle", "visiting"] * self.work

    def rewards(self, process: Process, with_flows: bool = True) -> tuple[np.ndarray, np.ndarray]:
        """What to sum over a part's up states, and over its down states; each by (point, state, reward).

        Without flows, their columns are 0, for a caller that counts the transitions itself.
        """
        chain = process.chain

        def of(name: str) -> np.ndarray:
            if name in rewards.FLOWS:
                return process.flow(rewards.of_transitions(chain, name)) * with_flows
            if name.startswith(rewards.OWN):
                return rewards.share_of_own(chain, name, self.plant)
            return ~chain.busy[None] if name == "idle" else rewards.of_states(chain, name)

        capacity = rewards.levels_of(chain.capacity)[None]
        when_up = [*map(of, self.when_up), *(capacity >= level for level in self.levels[self.skipped :])]
        when_up += [capacity == level for level in self.levels[:-1]] * self.exact_levels
        up = chain.up[:, None]
        return rewards.stacked(when_up, len(chain)) * up, rewards.stacked([*map(of, self.when_down)], len(chain)) * ~up

    def __call__(self, parts: Iterator[np.ndarray]) -> dict[str, Any]:
        """Each part gives the sums of its `rewards`, those when up first, along the first axis."""
        up: Any = 1.0
        at_least: Any = 1.0
        idle: Any = 1.0
        sums: dict[str, Any] = dict.fromkeys([*self.one_part, "busy", "busy down", "idle down", "visiting"], 0.0)
        sums |= {key: 0.0 for name in self.own for key in (name, f"{name} down")} | {"exactly": 0.0}
        count, first = len(self.levels), len(self.when_up)
        for part in parts:
            u = dict(zip(self.when_up, part, strict=False))
            d = dict(zip(self.when_down, part[-len(self.when_down) :], strict=True))
            reaching = part[first : first + count - self.skipped]
            for name in self.own:
                with_one_down = sums[name] * d["down"] + sums["down"] * u[name] + up * d[name]
                sums[f"{name} down"] = sums[f"{name} down"] * u["up"] + with_one_down
                sums[name] = sums[name] * u["up"] + up * u[name]
            if self.work:
                with_one_down = sums["idle down"] * u["busy"] + sums["busy"] * d["down"] + idle * d["busy"]
                sums["busy down"] = sums["busy down"] * u["up"] + with_one_down
                sums["idle down"] = sums["idle down"] * u["idle"] + idle * d["idle"]
                sums["busy"] = sums["busy"] * u["up"] + idle * u["busy"]
                sums["visiting"] = sums["visiting"] * u["idle"] + idle * (u["visiting"] + d["visiting"])
                idle = idle * u["idle"]
            if self.exact_levels:
                # For each level below 1: the least capacity was there already, or this part brings it there.
                exactly, stays = part[first + count - 1 :][: count - 1], np.concatenate([part[:1], reaching])[:-1]
                sums["exactly"] = sums["exactly"] * stays + at_least * exactly
            for name in self.one_part:
                sums[name] = sums[name] * u["up"] + up * (d[name] + u[name] if name == "failing" else d[name])
            up, at_least = up * u["up"], at_least * reaching
        return self._figures(up, at_least, sums)

    def _figures(self, up: Any, at_least: Any, sums: dict[str, Any]) -> dict[str, Any]:
        figures = {name: sums[name] for name in self.one_part} | {"up": up}
        figures |= {name: sums[name] + sums[f"{name} down"] for name in [*self.own, *["busy"] * self.work]}
        figures |= {"visiting": sums["visiting"]} if self.work else {}
        if len(self.levels):
            figures["full"] = at_least[-1] if len(at_least) else up
        if self.skipped:
            figures["production"] = self.levels[0] * up + np.tensordot(np.diff(self.levels), at_least, 1)
        if self.exact_levels:
            figures["reduced"] = sums["exactly"].sum(axis=0)
            figures["levels"] = np.concatenate([sums["down"][None], sums["exactly"], figures["full"][None]])
        return figures
