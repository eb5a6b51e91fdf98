"""The shapes of a block diagram, each measured and then placed in a larger one. A point is x + iy, with y downwards."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from availsim.output.characters import printable

# The size of the letters, the height of a line of them, and the wire on either side of a shape.
FONT, LINE, LEAD = 11, 13, 9
_GAP, _MOST_BRANCHES = 6, 12
# The reader's font is unknown, so these are the widths of a broad one, in ems.
_WIDTHS = dict.fromkeys("ijl.,:;' ", 0.34) | dict.fromkeys("frtI()-", 0.45) | dict.fromkeys("mwMW%@×", 1.02)


class Mark(NamedTuple):
    """A line through the `points`, a rectangle between two, or `text` that is centred in such a rectangle."""

    tag: str
    kind: str
    points: tuple[complex, ...]
    text: str = ""


class Shape(NamedTuple):
    """The flow enters its left edge at the depth `inlet`, and leaves its right edge at the depth `outlet`."""

    width: float
    height: float
    inlet: float
    outlet: float
    marks: list[Mark]

    def at(self, corner: complex) -> list[Mark]:
        return [mark._replace(points=tuple(point + corner for point in mark.points)) for mark in self.marks]

    def between(self, left: float, right: float, top: float, kind: str = "wire") -> list[Mark]:
        """In the middle, with a wire to either side."""
        x, inlet, outlet = (left + right - self.width) / 2, 1j * (top + self.inlet), 1j * (top + self.outlet)
        leads = [line(left + inlet, x + inlet, kind=kind), line(x + self.width + outlet, right + outlet, kind=kind)]
        return leads + self.at(x + 1j * top)


def line(*points: complex, kind: str = "wire") -> Mark:
    return Mark("polyline", kind, points)


def arrow(start: complex, tip: complex) -> Mark:
    along = (tip - start) / abs(tip - start)
    return Mark("polygon", "arrow", (tip, tip - along * (7 + 3j), tip - along * (7 - 3j)))


def _length(text: str) -> float:
    """A letter from beyond the Latin alphabets counts as a whole em."""
    return FONT * sum(_WIDTHS.get(c, 1 if c > "\u036f" else 0.8 if c.isupper() else 0.68) for c in text)


def _written(texts: Sequence[tuple[str, str]], wanted: float, room: float) -> Shape:
    """Each (kind, text) wraps at the `wanted` width, but a word is broken only where it is wider than the `room`."""
    lines = []
    for kind, text in ((kind, printable(text)) for kind, text in texts if text.strip()):
        weight = 1 if kind == "name" else 0.94
        most = max(min(room, max(wanted, *(weight * _length(word) for word in text.split()))), 4 * FONT)
        wraps = (textwrap.wrap(text, count, break_on_hyphens=False) for count in range(min(len(text), 120), 0, -1))
        parts = next(parts for parts in wraps if weight * max(map(_length, parts)) <= most)
        lines += [(kind, part, weight * _length(part)) for part in parts]
    width = max((length for *_, length in lines), default=0)
    marks = [
        Mark("text", kind, (1j * LINE * k, width + 1j * LINE * (k + 1)), text)
        for k, (kind, text, _) in enumerate(lines)
    ]
    return Shape(width, LINE * len(lines), 0, 0, marks)


def box(name: str, lines: Sequence[str], kind: str, room: float) -> Shape:
    text = _written([("name", name), *(("about", words) for words in lines)], 12 * FONT, room - 12)
    top, bottom = (14, 7) if "tank" in kind else (6, 6) if "folded" in kind else (3, 3)
    width, height = max(text.width + 12, 32), top + text.height + bottom
    marks = [Mark("rect", f"block {kind}".strip(), (0, complex(width, height)))]
    marks += [Mark("rect", "lid", (0, width + 12j))] if "tank" in kind else []
    marks += [Mark("rect", "border", (3 + 3j, complex(width - 3, height - 3)))] if "folded" in kind else []
    return Shape(width, height, height / 2, height / 2, marks + text.at(complex((width - text.width) / 2, top)))


def titled(title: str, inner: Shape, room: float, frame: str = "") -> Shape:
    """With a kind of `frame` around both, it is wider by two leads."""
    side, edge = (LEAD, 4) if frame else (0, 0)
    text = _written([("title" if frame else "rule", title)], max(inner.width, 24 * FONT), room - 2 * side)
    width, top = max(inner.width, text.width) + 2 * side, text.height + edge + 2
    height = top + inner.height + 2 * edge
    marks = [Mark("rect", frame, (0, complex(width, height)))] if frame else []
    marks += text.at(complex((width - text.width) / 2, edge / 2)) + inner.between(0, width, top)
    return Shape(width, height, top + inner.inlet, top + inner.outlet, marks)


def series(shapes: Sequence[Shape], room: float, is_wired: bool = True) -> Shape:
    """From the end of each full row, a wire with an arrow runs back to the start of the next."""
    margin = 0 if len(shapes) == 1 or sum(shape.width + LEAD for shape in shapes) - LEAD <= room else LEAD
    rows: list[list[Shape]] = [[]]
    for shape in shapes:
        if margin and rows[-1] and sum(one.width + LEAD for one in [*rows[-1], shape]) + LEAD > room:
            rows.append([])
        rows[-1].append(shape)
    width = max(sum(shape.width + LEAD for shape in row) for row in rows) - LEAD + 2 * margin
    marks: list[Mark] = []
    wires: list[Mark] = []
    path: list[complex] = []
    top = inlet = bottom = y = 0.0
    for row in rows:
        drops = [sum(one.outlet - one.inlet for one in row[:k]) for k in range(len(row))]
        x, y = float(margin), top + max(shape.inlet - drop for shape, drop in zip(row, drops, strict=True))
        inlet, path = inlet if path else y, [*path, 1j * y]
        for shape in row:
            wires.append(line(*path, complex(x, y)))
            marks += shape.at(complex(x, y - shape.inlet))
            bottom = max(bottom, y - shape.inlet + shape.height)
            x, y = x + shape.width + LEAD, y + shape.outlet - shape.inlet
            path = [complex(x - LEAD, y)]
        if row is not rows[-1]:
            turn, back, top = x - LEAD + margin, 1j * (bottom + _GAP + 1), bottom + 2 * _GAP + 2
            path += [complex(turn, y), turn + back, back]
            wires.append(arrow(turn + back, turn / 2 + back))
    return Shape(width, bottom, inlet, y, [*wires, line(*path, complex(width, y))] * is_wired + marks)


def parallel(shapes: Sequence[Shape], room: float, running: int) -> Shape:
    """Between two rails. Many stand in columns, whose left rails are joined above and whose right rails below."""
    span = max(shape.width for shape in shapes) + 2 * LEAD * (1 + (running < len(shapes)))
    most = max(min(math.ceil(len(shapes) / _MOST_BRANCHES), int((room + 3 * LEAD) // (span + 3 * LEAD))), 1)
    length = math.ceil(len(shapes) / most)
    marks: list[Mark] = []
    columns = []
    for first in range(0, len(shapes), length):
        x, y, ends = first // length * (span + 3 * LEAD), float(LEAD if most > 1 else 0), []
        for number, shape in enumerate(shapes[first : first + length], first):
            marks += shape.between(x, x + span, y, "wire" if number < running else "wire standby")
            ends.append((complex(x, y + shape.inlet), complex(x + span, y + shape.outlet)))
            y += shape.height + _GAP
        columns.append((ends[0], ends[-1], y - _GAP))
    width, height = x + span, max(bottom for *_, bottom in columns) + (LEAD if most > 1 else 0)
    if most == 1:
        rails = list(zip(ends[0], ends[-1], strict=True))
        inlet, outlet = ((start + end).imag / 2 for start, end in rails)
    else:
        inlet, outlet = 0, height
        rails = [(0, x), (span + 1j * height, width + 1j * height)]
        for (_, right), (left, _), _ in columns:
            rails += [(left.real, left), (right, right.real + 1j * height)]
    return Shape(width, height, inlet, outlet, marks + [line(*rail, kind="rail") for rail in rails])
