"""Standby trains: which subsystems can be idle, and which are called when a train ahead of theirs goes down."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from availsim.compiler.rows import Rows
from availsim.compiler.rules.rule import View
from availsim.compiler.rules.units import UnitsRule
from availsim.model.blocks import Block
from availsim.structure.graph import Graph

_UNCHANGED, _TAKES_OVER, _CALLED = range(3)


class Trains:
    """`ahead` has, for each subsystem in a standby train, the nodes of the trains that are preferred to its own."""

    def __init__(self, graph: Graph) -> None:
        self.ahead: dict[str, set[int]] = {}
        for number in graph.from_the_top:
            block, members = graph.nodes[number]
            if isinstance(block, Block) and block.running:
                for position, member in enumerate(members):
                    for name in graph.subsystems_within(member):
                        self.ahead.setdefault(name, set()).update(members[:position])

    def _waking(self, rule: UnitsRule, before: View, now: View) -> np.ndarray:
        """Whether and how it has stopped being idle. `now` has some of the rows of `before`."""
        rows, was_idle, is_idle = now.rows.among(before.rows), before.idle(rule), now.idle(rule)
        assert was_idle is not None and is_idle is not None
        one_went_down = np.zeros(len(rows), bool)
        for node in self.ahead[rule.subsystem.id]:
            one_went_down |= (before.of_node(node).take(rows) > 0) & (now.of_node(node) == 0)
        if (is_shut_down := now.shut_down(rule)) is not None:
            one_went_down &= ~is_shut_down
        # Taking over changes nothing, unless it brings a hidden failure to light.
        how = np.where(one_went_down, _CALLED, _TAKES_OVER if rule.form.standby_test else _UNCHANGED)
        return np.where(was_idle.take(rows) & ~is_idle, how, _UNCHANGED)

    def wakings(
        self, rules: Sequence[UnitsRule], before: View, now: View
    ) -> Iterator[tuple[list[tuple[UnitsRule, bool]], Rows]]:
        """The rows of `now`, in groups in which the same subsystems wake, each with whether it is called."""
        by_rule = np.array([self._waking(rule, before, now) for rule in rules])
        patterns, groups = np.unique(by_rule, axis=1, return_inverse=True)
        for group, pattern in enumerate(patterns.T):
            woken = [(rule, how == _CALLED) for rule, how in zip(rules, pattern, strict=True) if how != _UNCHANGED]
            yield woken, now.rows.where(groups.ravel() == group)
