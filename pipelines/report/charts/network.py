"""Areas as circles shaded by their risk, with a line for each pair that ties join."""

from collections.abc import Sequence
from textwrap import wrap
from typing import NamedTuple

import numpy as np
from markupsafe import Markup, escape

from ....models.arrays import Floats, floats
from ..digits import amount, significant
from .svg import picture, text

CONGESTED, FREE = "#d55e00", "#a9b4bd"
# More areas than this need the page's full width.
MOST_NARROW_AREAS = 3
_MOST_LABELLED_LINKS = 12
_LINE_HEIGHT = 12


class AreaRisk(NamedTuple):
    name: str
    lole_h: float
    lole_text: str


class Link(NamedTuple):
    """All the ties between two areas, which are given by their positions."""

    source: int
    target: int
    forward_mw: float
    reverse_mw: float
    congested_h: float


def _centres(count: int, links: Sequence[Link]) -> Floats:
    """Points on a ring, in the order of a walk along the links, so that neighbours are adjacent."""
    order: list[int] = []
    waiting = list(range(count))[::-1]
    while waiting:
        if (area := waiting.pop()) not in order:
            order.append(area)
            ends = [(link.source, link.target) for link in links]
            waiting += [a + b - area for a, b in ends if area in (a, b)]
    # The first two areas stand side by side at the top.
    angle = 2 * np.pi * (np.argsort(order) - 0.5) / count
    points = np.stack([np.sin(angle), -np.cos(angle)], axis=1).round(9)
    return floats((points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-9))


def area_map(title: str, areas: Sequence[AreaRisk], links: Sequence[Link]) -> Markup:
    count = len(areas)
    width = 480 if count <= MOST_NARROW_AREAS else 960
    radius, height = min(44, 1000 / count), 0 if count <= 2 else min(70 * count, 600)
    margin = radius + 6
    centres = _centres(count, links) * [width - 2 * margin, height] + margin
    widest_mw = max((max(link.forward_mw, link.reverse_mw) for link in links), default=0) or 1
    highest_h = max(area.lole_h for area in areas) or 1
    lines, labels = [], []
    for link in links:
        (x, y), (u, v) = centres[link.source], centres[link.target]
        limits = " / ".join(dict.fromkeys(map(amount, (link.forward_mw, link.reverse_mw))))
        congestion = f"congested {significant(link.congested_h)} h"
        hint = f"{areas[link.source].name} to {areas[link.target].name}: {limits} MW, {congestion}"
        lines.append(
            f'<path d="M{x:.0f} {y:.0f}L{u:.0f} {v:.0f}"'
            f' stroke="{CONGESTED if link.congested_h > 0 else FREE}"'
            f' stroke-width="{1 + 5 * max(link.forward_mw, link.reverse_mw) / widest_mw:.1f}">'
            f"<title>{escape(hint)}</title></path>"
        )
        if len(links) <= _MOST_LABELLED_LINKS:
            # Lines across the ring meet at their middles, so their labels are set off centre.
            along = 0.5 if count <= MOST_NARROW_AREAS else 0.4
            labels.append(_link_label(x + along * (u - x), y + along * (v - y), limits, congestion))
    circles = [
        _circle(area, x, y, radius, area.lole_h / highest_h)
        for area, (x, y) in zip(areas, centres, strict=True)
    ]
    return picture(width, height + 2 * margin, title, [*lines, *circles, *labels])


def _link_label(x: float, y: float, limits: str, congestion: str) -> str:
    width = 6.2 * max(len(limits) + 3, len(congestion)) + 8
    return (
        f'<rect class="plate" x="{x - width / 2:.0f}" y="{y - 17:.0f}" width="{width:.0f}"'
        f' height="33" rx="4"/>{text(x, y - 3, f"{limits} MW")}'
        + text(x, y + 10, congestion, "middle small")
    )


def _circle(area: AreaRisk, x: float, y: float, radius: float, relative_risk: float) -> str:
    circle = f'<circle cx="{x:.0f}" cy="{y:.0f}" r="{radius:.0f}"'
    name_lines = wrap(area.name, 10, max_lines=2, placeholder="…")
    top = y + 4 - _LINE_HEIGHT * len(name_lines) / 2
    return "".join(
        [
            f'{circle} fill="#fff" stroke="#66727c"/>',
            f'{circle} fill="{CONGESTED}" fill-opacity="{0.05 + 0.45 * relative_risk:.2f}">',
            f"<title>{escape(area.name)}</title></circle>",
            *(
                text(x, top + _LINE_HEIGHT * at, line, "middle strong")
                for at, line in enumerate(name_lines)
            ),
            text(
                x, top + _LINE_HEIGHT * len(name_lines) + 2, f"{area.lole_text} h", "middle small"
            ),
        ]
    )
