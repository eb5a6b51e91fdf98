"""A network of boxes as one shape: in layers along the flow, with an arrow for each link."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from availsim.model.blocks import SINK, SOURCE
from availsim.output.diagrams.shapes import LEAD, Mark, Shape, arrow, line

_BETWEEN_LAYERS, _APART, _SWEEPS = 38, 14, 4
Link = tuple[int, int]


def network(boxes: Sequence[Shape], links: Sequence[Link], room: float) -> Shape:
    """From left to right, or from the top down where that fits the room better."""
    layers, routes = _layered(len(boxes), links)
    choices = (_placed(boxes, set(links), layers, routes, is_down) for is_down in (False, True))
    return min(choices, key=lambda shape: max(shape.width, room))


def _layered(count: int, links: Sequence[Link]) -> tuple[list[list[int]], list[list[int]]]:
    """The nodes of each layer, and those that each wire passes. Nodes from `count` on keep a lane free for a wire."""
    depth, waiting = {SOURCE: 0}, list(range(count))
    feeders = {node: {start for start, end in links if end == node} - {node} for node in waiting}
    while waiting:
        # Each comes after all that feed it. In a circle none can, and the one nearest to the inlet goes first.
        fed = {node: [depth[one] for one in feeders[node] if one in depth] for node in waiting}
        node = min(filter(fed.get, waiting), key=lambda node: (len(fed[node]) < len(feeders[node]), max(fed[node])))
        depth[node] = 1 + max(depth.get(one, 0) for link in links if node in link for one in link if one != node)
        waiting.remove(node)
    depth[SINK] = max(depth.values()) + 1
    routes, beside = [], defaultdict(list)
    for start, end in dict.fromkeys(tuple(sorted(link, key=depth.__getitem__)) for link in links if link[0] != link[1]):
        lanes = dict(enumerate(range(depth[start] + 1, depth[end]), len(depth)))
        depth |= lanes
        routes.append([start, *lanes, end])
        for one, other in pairwise(routes[-1]):
            beside[one, 1].append(other)
            beside[other, -1].append(one)
    layers = [[node for node in depth if depth[node] == layer] for layer in range(depth[SINK] + 1)]
    # Few wires cross if each node lies at the mean place of its neighbours in the layer before, and in the one after.
    place = {node: k - (len(layer) - 1) / 2 for layer in layers for k, node in enumerate(layer)}
    for way in (1, -1) * _SWEEPS:
        for layer in layers[::way]:
            near = {node: beside[node, -way] or [node] for node in layer}
            layer.sort(key=lambda node: sum(map(place.__getitem__, near[node])) / len(near[node]))
            place |= {node: k - (len(layer) - 1) / 2 for k, node in enumerate(layer)}
    return layers, routes


def _placed(
    boxes: Sequence[Shape], links: set[Link], layers: list[list[int]], routes: list[list[int]], is_down: bool
) -> Shape:
    """Worked out with the flow along x. To go down, x and y then change places."""

    def turned(point: complex) -> complex:
        return complex(point.imag, point.real) if is_down else point

    size = defaultdict(complex, {node: turned(complex(box.width, box.height)) for node, box in enumerate(boxes)})
    breadths = [sum(size[node].imag + _APART for node in layer) for layer in layers]
    breadth, x, middle, reach = max(breadths), float(LEAD), {}, {}
    for layer, taken in zip(layers, breadths, strict=True):
        length, y, spare = max(size[node].real for node in layer), 0.0, (breadth - taken) / len(layer) + _APART
        for node in layer:
            middle[node] = complex(x + length / 2, y + (size[node].imag + spare) / 2)
            reach[node], y = length / 2 + LEAD * (node >= 0), y + size[node].imag + spare
        x += length + _BETWEEN_LAYERS + breadth / 20
    steps = [step for route in routes for step in pairwise(route)]

    def port(node: int, other: int, side: int) -> list[complex]:
        """Where the wire meets the box, each at a place of its own, and where it is clear of the layer."""
        others = sorted((step[side > 0] for step in steps if step[side < 0] == node), key=lambda one: middle[one].imag)
        level = middle[node] + 1j * size[node].imag * ((others.index(other) + 0.5) / len(others) - 0.5)
        return [turned(level + side * size[node].real / 2), turned(level + side * reach[node])]

    first, last = turned(middle[SOURCE]), turned(middle[SINK])
    extent = turned(complex(middle[SINK].real + LEAD, breadth))
    marks = [line(1j * first.imag, first), line(last, complex(extent.real, last.imag))]
    for route in routes:
        points = [point for a, b in pairwise(route) for point in (*port(a, b, 1), *port(b, a, -1)[::-1])]
        points = list(dict.fromkeys(points))
        marks.append(line(*points, kind="link"))
        marks += [arrow(points[-2], points[-1])] if (route[0], route[-1]) in links and route[-1] != SINK else []
        marks += [arrow(points[1], points[0])] if (route[-1], route[0]) in links else []
    marks += [Mark("rect", "joint", (end - 3 - 3j, end + 3 + 3j)) for end in (first, last)]
    marks += [mark for node, box in enumerate(boxes) for mark in box.at(turned(middle[node] - size[node] / 2))]
    return Shape(extent.real, extent.imag, first.imag, last.imag, marks)
