"""Areas as circles shaded by their risk, with a line for each pair that ties join."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from markupsafe import Markup, escape

from ....models.arrays import Floats, floats
from ..digits import amount, significant
from .svg import picture, text

CONGESTED, FREE = "#d55e00", "#a9b4bd"
_MOST_LABELLED_LINKS = 12


class Link(NamedTuple):
    source: int
    target: int
    forward_mw: float
    reverse_mw: float
    congested_h: float


def _centres(count: int, links: Sequence[Link]) -> Floats:
    """On a ring, in the order of a walk along the links, so that neighbours stand together."""
    order: list[int] = []
    waiting = list(range(count))[::-1]
    while waiting:
        if (area := waiting.pop()) not in order:
            order.append(area)
            waiting += [k.source + k.target - area for k in links if area in (k.source, k.target)]
    angle = 2 * np.pi * np.argsort(order) / count
    return floats(np.stack([-np.cos(angle), -np.sin(angle)], axis=1))


def area_map(title: str, names: Sequence[str], lole_h: Floats, links: Sequence[Link]) -> Markup:
    count = len(names)
    width, radius = (480, 40) if count <= 6 else (960, min(40, 1000 / count))
    tall = 0 if count <= 2 else width * 0.3
    centres = _centres(count, links) * [width / 2 - 70, tall] + [width / 2, tall + radius + 20]
    widest = max((max(link.forward_mw, link.reverse_mw) for link in links), default=0) or 1
    parts, labels = [], []
    for link in links:
        (x, y), (u, v) = centres[link.source], centres[link.target]
        limits = " / ".join(dict.fromkeys(map(amount, (link.forward_mw, link.reverse_mw))))
        held = f"congested {significant(link.congested_h)} h"
        hint = f"{names[link.source]} to {names[link.target]}: {limits} MW, {held}"
        parts.append(
            f'<path d="M{x:.0f} {y:.0f}L{u:.0f} {v:.0f}"'
            f' stroke="{CONGESTED if link.congested_h > 0 else FREE}"'
            f' stroke-width="{1 + 5 * max(link.forward_mw, link.reverse_mw) / widest:.1f}">'
            f"<title>{escape(hint)}</title></path>"
        )
        if len(links) <= _MOST_LABELLED_LINKS:
            x, y = (x + u) / 2, (y + v) / 2
            labels += [text(x, y - 9, f"{limits} MW"), text(x, y + 18, held, "middle small")]
    for name, hours, (x, y) in zip(names, lole_h, centres, strict=True):
        shade = 0.05 + 0.45 * hours / (lole_h.max() or 1)
        circle = f'<circle cx="{x:.0f}" cy="{y:.0f}" r="{radius:.0f}"'
        parts += [
            f'{circle} fill="#fff" stroke="#66727c"/>',
            f'{circle} fill="{CONGESTED}" fill-opacity="{shade:.2f}">'
            f"<title>{escape(name)}</title></circle>",
            text(x, y - 2, name if len(name) <= 12 else f"{name[:11]}…", "middle strong"),
            text(x, y + 12, f"{significant(hours)} h", "middle small"),
        ]
    return picture(width, 2 * (tall + radius + 20), title, [*parts, *labels])
