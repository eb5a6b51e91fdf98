"""Things that are tied to one another, directly or through others."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TypeVar

Thing = TypeVar("Thing", bound=Hashable)


def group_numbers(things: Iterable[Thing], ties: Iterable[Iterable[Thing]]) -> dict[Thing, int]:
    """Each tie joins its things into one group. Groups are numbered in the order of their first things."""
    leaders = {thing: thing for thing in things}

    def leader_of(thing: Thing) -> Thing:
        while leaders[thing] != thing:
            leaders[thing] = leaders[leaders[thing]]
            thing = leaders[thing]
        return thing

    for first, *others in ties:
        for other in others:
            leaders[leader_of(other)] = leader_of(first)
    numbers: dict[Thing, int] = {}
    return {thing: numbers.setdefault(leader_of(thing), len(numbers)) for thing in leaders}
