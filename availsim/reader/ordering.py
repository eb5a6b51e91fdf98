"""The order in which to work out parameters or blocks that refer to each other."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence


def in_order(needs: Mapping[str, Sequence[str]]) -> tuple[list[str], list[list[str]]]:
    """The names, each after those that it needs; and the circles, such as [a, b, a], no two of which share a name.

    A name in a circle is left out of the order. One walk finds all circles, where graphlib stops at the first.
    """
    order: list[str] = []
    circles: list[list[str]] = []
    seen: set[str] = set()
    for first in needs:
        # The names being worked out, each with the needs that are still to look at.
        path: dict[str, Iterator[str]] = {} if first in seen else {first: iter(needs[first])}
        seen.add(first)
        while path:
            name, rest = last = path.popitem()
            need = next(rest, None)
            if need is None:
                order.append(name)
                continue
            path.update([last])
            if need in path:
                circle = [need]
                while need in path:
                    circle.append(path.popitem()[0])
                circles.append(circle[::-1])
            elif need in needs and need not in seen:
                seen.add(need)
                path[need] = iter(needs[need])
    return order, circles


def circle_in_words(circle: list[str]) -> str:
    return " → ".join(circle if len(circle) <= 20 else [*circle[:18], "...", circle[0]])
