"""Reads a report's block diagram back from its coordinates alone, as an eye would."""

from itertools import combinations, pairwise

from availsim.output.report import block_diagram
from tests.output.report_pages import Page
from tests.support import plant_of

UNIT = {"mttf": 9000, "mttr": 1}
NEAR = 0.25


def trains(count, length, named=True):
    """Pairs of trains in parallel, and the pairs in series."""
    lines = {f"train {t}": {"series": [f"heat exchanger {t}_{k}" for k in range(length)]} for t in range(count)}
    members = list(lines) if named else list(lines.values())
    plant = {"subsystems": {name: UNIT for line in lines.values() for name in line["series"]}, "while_down": "continue"}
    plant["structure"] = {"series": [{"parallel": members[t : t + 2]} for t in range(0, count, 2)]}
    return plant | {"blocks": lines} if named else plant


def drawn(plant, shares=()):
    plant = plant_of(plant) if isinstance(plant, dict) else plant
    return Page("<div>" + "".join(block_diagram.diagram(plant, dict(shares))) + "</div>").root


def inside(point, box, margin=NEAR):
    low, high = box
    return low.real - margin < point.real < high.real + margin and low.imag - margin < point.imag < high.imag + margin


def along(start, end, step=2):
    count = int(abs(end - start) / step) + 1
    return [start + (end - start) * k / count for k in range(count + 1)]


def touches(point, line):
    for start, end in pairwise(line):
        share = min(max(((point - start) / (end - start)).real, 0), 1) if end != start else 0
        if abs(start + share * (end - start) - point) < NEAR:
            return True
    return False


class Picture:
    """The `number`th picture of one layout. A line is its points, and a box its corners."""

    def __init__(self, root, layout="wide", number=0):
        strips = root.find(f".//*[@class='diagram {layout}']")[number]
        self.views = [[float(word) for word in strip.get("viewbox").split()] for strip in strips]
        self.boxes, self.kinds, self.texts, self.lines, self.tips = [], {}, [], {}, []
        for mark in {(mark.tag, *mark.items()): mark for strip in strips for mark in strip}.values():
            kind = mark.get("class").split()
            if mark.tag in ("polyline", "polygon"):
                points = tuple(complex(*map(float, pair.split(","))) for pair in mark.get("points").split())
                self.tips.append(points[0]) if "arrow" in kind else self.lines.update({points: kind})
                continue
            corner = complex(float(mark.get("x")), float(mark.get("y")))
            if mark.tag == "text":
                self.texts.append((corner, kind[0], mark.text))
            elif "block" in kind:
                self.boxes.append((corner, corner + complex(float(mark.get("width")), float(mark.get("height")))))
                self.kinds[self.boxes[-1]] = kind

    def words(self, box, kind="name"):
        return " ".join(text for at, its, text in self.texts if its == kind and inside(at, box))

    def names(self, kind="block"):
        return [self.words(box) for box in self.boxes if kind in self.kinds[box]]

    def assert_tidy(self):
        """No box lies on another or on a wire, all is in view, and no strip ends within a box."""
        for (a, b), (c, d) in combinations(self.boxes, 2):
            assert min(b.real, d.real) < max(a.real, c.real) or min(b.imag, d.imag) < max(a.imag, c.imag)
        view = complex(*self.views[0][:2]), complex(*self.views[-1][:2]) + complex(*self.views[-1][2:])
        assert all(inside(point, view) for mark in (*self.boxes, *self.lines) for point in mark)
        for start, end in (step for line in self.lines for step in pairwise(line)):
            top, bottom = sorted((start.imag, end.imag))
            near = [box for box in self.boxes if box[0].imag < bottom and box[1].imag > top]
            assert not any(inside(point, box, -NEAR) for point in along(start, end, 5) for box in near)
        for (_, top, _, height), (_, cut, _, _) in pairwise(self.views):
            assert top + height == cut and not any(low.imag < cut < high.imag for low, high in self.boxes)

    def paths(self):
        """The names along each way from the arrow at the left to the one at the right. No wire may end in the air.

        A plain wire joins what its ends touch. It enters a box on the left, and leaves it on the right. A network's
        link leads to a box only where it has an arrow.
        """
        inlet = min((point for line in self.lines for point in line), key=lambda point: point.real)
        outlet = max(self.tips, key=lambda point: point.real)
        onward = {one: set() for one in (*self.lines, *self.boxes, "in", "out")}
        for line, kind in self.lines.items():
            for end in (line[0], line[-1]):
                if box := next((box for box in self.boxes if inside(end, box)), None):
                    is_link, far = "link" in kind, line[-1] if end == line[0] else line[0]
                    enters = end in self.tips if is_link else abs(end.real - box[0].real) < NEAR
                    if enters:
                        onward[line].add(box)
                    if not enters or (is_link and far in self.tips):
                        onward[box].add(line)
                    continue
                met = [other for other in self.lines if other != line and touches(end, other)]
                assert met or end in (inlet, outlet), f"a wire ends at {end}"
                for other in met:
                    onward[line].add(other)
                    onward[other].add(line)
                onward["in"] |= {line} if end == inlet else set()
                onward[line] |= {"out"} if end == outlet else set()

        def next_to(start):
            reached, waiting = set(), [start]
            while waiting:
                new = onward[waiting.pop()] - reached
                reached |= new
                waiting += new & self.lines.keys()
            return reached - self.lines.keys()

        following = {one: next_to(one) for one in ("in", *self.boxes)}

        def ways(way):
            for one in following[way[-1]] - set(way):
                yield from [tuple(map(self.words, way[1:]))] if one == "out" else ways([*way, one])

        return set(ways(["in"]))
