"""The shapes of a block diagram as inline SVG, which has no ids, and styles that hold only within a diagram."""

from __future__ import annotations

import math

from availsim.output.diagrams.shapes import FONT, Mark, Shape, arrow
from availsim.output.report.html import escape, holding

# The wire at either end of a plant, the margin of a picture, and the height that a printed page has for one.
END, _MARGIN, _PAGE = 14, 3, 820
# How bad it is to end a page within these, beside cutting a wire.
_HARM = {"rail": 10, "arrow": 10}

STYLE = """
.diagram { font-size: 14px; overflow-x: auto }
.diagram > div { margin: 1em 0 }
.diagram svg { display: block; margin: 0 auto; max-width: 100%; fill: none; break-inside: avoid }
.diagram text { font-size: 11px; fill: #1c1c1c; text-anchor: middle }
.diagram .name { font-weight: 600 }
.diagram .title, .diagram .rule { fill: #555 }
.diagram .rule { font-style: italic }
.diagram polyline { stroke: #333; stroke-width: 1.3; stroke-linejoin: round }
.diagram .rail { stroke-width: 3; stroke-linecap: square }
.diagram .standby { stroke-dasharray: 2 2.5 }
.diagram .arrow, .diagram .joint { fill: #333 }
.diagram .block, .diagram .lid, .diagram .border { stroke: #0b3c6f }
.diagram .block { fill: #f1f5fa; stroke-width: 1.3 }
.diagram .tank { fill: #d5ecf2 }
.diagram .lid { fill: white }
.diagram .shared { fill: #e6dcf3 }
.diagram .worst { fill: #fbe6d4; stroke: #b34700; stroke-width: 2.6 }
.diagram .frame { fill: #0b3c6f08; stroke: #a9b7c8; stroke-dasharray: 4 3 }
.diagram .restart { fill: #e6b80014; stroke: #b08900 }
.diagram.narrow { display: none; font-size: 12px }
@media screen and (max-width: 40em) { .diagram.narrow { display: block } .diagram.wide { display: none } }
@media screen { .diagram svg { min-width: var(--legible) } }
@media print { .diagram { font-size: 11px } }
"""


def with_ends(inner: Shape) -> Shape:
    """With an arrow where the flow comes in, and one where it leaves."""
    width = inner.width + 2 * END
    tips = (complex(END - 5, inner.inlet), complex(width, inner.outlet))
    return inner._replace(width=width, marks=inner.between(0, width, 0) + [arrow(tip - 1, tip) for tip in tips])


def picture(shape: Shape, size: float) -> str:
    """With letters of this `size`. A tall one is several strips with no gap, so that a page can end between boxes."""
    spans = [(min(p.imag for p in mark.points), max(p.imag for p in mark.points), mark) for mark in shape.marks]
    width, page, strips = shape.width + 2 * _MARGIN, int(_PAGE * FONT / size), []
    top, end = -_MARGIN, math.ceil(shape.height) + _MARGIN

    def harm(y: int) -> int:
        cut = (mark for low, high, mark in spans if low - 1.5 < y < high + 1.5)
        return sum(1000 if mark.text or "block" in mark.kind else _HARM.get(mark.kind, 1) for mark in cut)

    while top < end:
        bottom = end if end - top <= page else min(range(top + page, top + page // 2, -1), key=harm)
        drawn = "".join(_element(mark) for low, high, mark in spans if low < bottom + 2 and high > top - 2)
        style = f"width:{width * size / FONT**2:.2f}em;--legible:{0.7 * width:.0f}px"
        strips.append(f'<svg viewBox="{-_MARGIN} {top} {width:.1f} {bottom - top}" style="{style}">{drawn}</svg>')
        top = bottom
    return holding("div", strips)


def _element(mark: Mark) -> str:
    first, last = mark.points[0], mark.points[-1]
    if mark.tag == "text":
        place = f'x="{(first + last).real / 2:.1f}" y="{last.imag - 3:.1f}"'
    elif mark.tag == "rect":
        size = last - first
        corners = (size.real / 2, 6) if mark.kind in ("block tank", "lid") else (3, 3)
        numbers = (first.real, first.imag, size.real, size.imag, *corners)
        place = 'x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}" rx="{:.1f}" ry="{}"'.format(*numbers)
    else:
        place = f'points="{" ".join(f"{point.real:.1f},{point.imag:.1f}" for point in mark.points)}"'
    return f'<{mark.tag} class="{mark.kind}" {place}>{escape(mark.text)}</{mark.tag}>'
