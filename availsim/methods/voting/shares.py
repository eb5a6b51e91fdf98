"""The shares of subsystems, modes and shutdowns in the losses, from every combination of the parts' cases."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from availsim.methods.method import NotApplicable
from availsim.methods.series.attribution import causes_of
from availsim.methods.voting import views
from availsim.methods.voting.joint import Joint, members_of
from availsim.methods.voting.views import View
from availsim.model.plant import Plant
from availsim.model.quantities import Cause, Loss
from availsim.structure import causes
from availsim.structure.capacities import capped
from availsim.structure.graph import graph_of

_MOST_COMBINATIONS = 8192
_CELLS_AT_ONCE = 2_000_000


class _Stand(NamedTuple):
    """A subsystem's capacity, and the mode or "test" that its loss is put down to."""

    capacity: float
    detail: str


class _Case(NamedTuple):
    """Of a part: each subsystem as it is `now`, and with no planned stop; and the shutdowns under way."""

    now: tuple[_Stand, ...]
    unplanned: tuple[_Stand, ...]
    shutdowns: frozenset[str]


def _stands(joint: Joint, view: View, out: frozenset[int]) -> dict[tuple[_Stand, ...], np.ndarray]:
    """How much of each state goes to each way in which the subsystems can stand."""
    found: dict[tuple[_Stand, ...], np.ndarray] = {(): np.ones(joint.size)}
    for subsystem, capacity in zip(joint.part.subsystems, views.subsystem_levels(joint, view, out), strict=True):
        details = _by_mode(joint, subsystem.id, capacity, out) if view is views.MODES else {"": 1.0}
        split = (
            ((*before, _Stand(level, detail)), weight * share * (capacity == level))
            for before, weight in found.items()
            for level, (detail, share) in itertools.product(np.unique(capacity).tolist(), details.items())
        )
        found = {stands: weight for stands, weight in split if weight.any()}
    return found


def _by_mode(joint: Joint, subsystem: str, capacity: np.ndarray, out: frozenset[int]) -> dict[str, Any]:
    """Units share a loss by what each lacks. Where the subsystem is down, only those that give nothing count."""
    amounts: dict[str, Any] = defaultdict(float)
    for unit, signals in joint.signals().items():
        if joint.members[unit].subsystem.id == subsystem:
            is_stopped = (signals[:, 0] > 0) & (unit in out)
            share = signals[:, 0] * ~is_stopped
            lack = (1 - share) * (capacity < 1) * ((capacity > 0) | (share == 0))
            amounts["test"] += lack * is_stopped
            for mode, part in zip(joint.members[unit].unit.modes, signals.T[1:], strict=True):
                amounts[mode.name] += lack * part * ~is_stopped
    total = sum(amounts.values())
    amounts[""] += total == 0
    return {detail: amount / (total + (total == 0)) for detail, amount in amounts.items()}


def _cases(joint: Joint, view: View, with_unplanned: bool) -> dict[_Case, np.ndarray]:
    """How much of each state, in each regime, goes to each case."""
    regimes, unplanned = joint.schedule.regimes, _stands(joint, view, frozenset())
    cases: dict[_Case, np.ndarray] = defaultdict(lambda: np.zeros((len(regimes), joint.size)))
    for number, regime in enumerate(regimes):
        for now, weight in _stands(joint, view, regime.out).items():
            for other, share in unplanned.items() if with_unplanned else [(now, 1.0)]:
                if np.any(weight * share):
                    cases[_Case(now, other, regime.shutdowns)][number] += weight * share
    return cases


class Shares:
    """A product of the parts' `rewards`, with a row for each of the `labels`."""

    def __init__(self, plant: Plant, joints: list[Joint], view: View, loss: Loss) -> None:
        by_part = [_cases(joint, view, bool(plant.shutdowns) or loss.of == "planned") for joint in joints]
        if math.prod(map(len, by_part)) > _MOST_COMBINATIONS:
            raise NotApplicable("the voted groups have too many combinations of their states to split the losses")
        self.rewards = [np.array([weight.ravel() for weight in cases.values()]).T for cases in by_part]
        combinations = list(itertools.product(*by_part))
        places = {
            subsystem.id: (part, position)
            for part, joint in enumerate(joints)
            for position, subsystem in enumerate(joint.part.subsystems)
        }
        graph, order = graph_of(plant), [places[subsystem.id] for subsystem in plant.subsystems]
        # By (as it is or with no planned stop, subsystem, combination, field of the stand).
        both = [[[(one.now, one.unplanned)[kind] for one in cases] for cases in combinations] for kind in (0, 1)]
        by_subsystem = [[[cases[part][position] for cases in some] for part, position in order] for some in both]
        stands = np.array(by_subsystem, np.object_)
        now, unplanned = (views.through_blocks(graph, list(levels)) for levels in stands[..., 0].astype(float))
        as_new = [
            sum(one.unit.capacity for one in members_of(plant) if one.subsystem is own) for own in plant.subsystems
        ]
        best = views.through_blocks(graph, list(capped(np.array(as_new)[:, None])))
        if best(graph.root) < 1:
            raise NotApplicable("the plant is short of capacity even as new")
        under_way = {
            stop: np.array([any(stop.name in case.shutdowns for case in cases) for cases in combinations])
            for stop in plant.shutdowns
        }
        capacity, is_failed = now(graph.root), unplanned(graph.root) == 0
        # A plant that is failed during a shutdown is split as if there were no planned stop.
        is_masked = is_failed & (sum(under_way.values()) > 0)
        shares = causes.shares_of_loss(graph, lambda node: np.where(is_masked, unplanned(node), now(node)), best)
        weights: dict[Cause, Any] = defaultdict(lambda: np.zeros(len(combinations)))
        for subsystem, share, details in zip(
            plant.subsystems, shares, np.where(is_masked, *stands[::-1, ..., 1]), strict=True
        ):
            holding = {stop.name: on & ~is_masked for stop, on in under_way.items() if subsystem.id in stop.subsystems}
            count = sum(holding.values())
            for detail in dict.fromkeys(details[(share > 0) & (count == 0)]):
                weights[Cause(subsystem.id, detail)] += share * (count == 0) * (details == detail)
            for name, holds in holding.items():
                weights[Cause(name, is_shutdown=True)] += share * holds / np.maximum(count, 1)
        lost = {"production": 1 - capacity, "downtime": capacity == 0, "planned": (capacity == 0) & ~is_failed}[loss.of]
        # The rows are the same for each kind of loss, since a ranking sets them side by side.
        by_mode = (
            Cause(subsystem.id, detail)
            for subsystem in plant.subsystems
            for detail in ("", "test", *(mode.name for mode in subsystem.failure_modes))
        )
        self.labels = causes_of(loss, plant, by_mode if loss.by == "mode" else ())
        self._weights = np.array([weights[cause] for cause in self.labels]) * lost

    def __call__(self, means: list[np.ndarray]) -> np.ndarray:
        step, pieces = max(_CELLS_AT_ONCE // self._weights.shape[1], 1), []
        for first in range(0, means[0].shape[1], step):
            chances = means[0][:, first : first + step]
            for mean in means[1:]:
                chances = (chances[:, None] * mean[:, first : first + step]).reshape(-1, chances.shape[1])
            pieces.append(self._weights @ chances)
        return np.hstack(pieces)
