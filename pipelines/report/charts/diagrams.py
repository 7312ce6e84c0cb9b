"""A Markov model's states, with an arrow for each move."""

from dataclasses import dataclass, field

import numpy as np
from markupsafe import Markup

from ....models.arrays import Flags, Floats, floats
from ..digits import significant
from .svg import picture, text

Labels = tuple[tuple[int, str], ...]

_WIDTH = 480
_HALF = np.array([66, 24])
_FILLS = {"fail|down|out": "#fbe3d2", "fault|derated": "#fdf1cf", "reserve|ready": "#d3e8dc"}
ARROW = (
    '<marker id="arrow" viewBox="0 0 8 8" refX="7" refY="4" markerWidth="7" markerHeight="7" '
    'orient="auto"><path d="M0 .8L8 4L0 7.2z" fill="#66727c"/></marker>'
)


# Where each state stands, by the name of a model's last state. Any other model is a ring.
_LAYOUTS = {
    "start_failed_needed": [(240, 32), (410, 32), (240, 138), (410, 138), (70, 32), (70, 138)],
    "running_class_4_fault": [
        (240, 28),
        (70, 110),
        (240, 150),
        (410, 110),
        (70, 334),
        (240, 334),
        (410, 334),
    ],
    "pump_failed_not_needed": [
        (240, 30),
        (410, 260),
        (410, 130),
        (410, 30),
        (240, 185),
        (70, 260),
        (70, 130),
        (70, 30),
    ],
}


def _centres(labels: Labels) -> Floats:
    states = len(labels)
    if labels[-1][1] in _LAYOUTS:
        return floats(_LAYOUTS[labels[-1][1]])
    if states <= 4:
        return floats(
            [(110, 32), (370, 32), (110 if states == 4 else 240, 138), (370, 138)][:states]
        )
    angle = 2 * np.pi * np.arange(states) / states
    ring = np.stack([np.sin(angle), -np.cos(angle)], axis=1)
    radius = [170, 26 * states]
    return floats([240, radius[1] + 28] + ring / np.abs(ring).max(axis=0) * radius)


def _skeleton(labels: Labels, moves: Flags) -> str:
    centres, parts = _centres(labels), []
    for a, b in np.argwhere(moves):
        way = centres[b] - centres[a]
        inside = 1 / np.max(np.abs(way) / (_HALF + 3))
        aside = np.array([-way[1], way[0]]) / np.hypot(*way) * 4 * moves[b, a]
        (x, y), (u, v) = centres[a] + way * inside + aside, centres[b] - way * inside + aside
        parts.append(f'<path class="move" d="M{x:.0f} {y:.0f}L{u:.0f} {v:.0f}"/>')
    for (x, y), (number, name) in zip(centres, labels, strict=True):
        fill = next(
            (c for marks, c in _FILLS.items() if any(m in name for m in marks.split("|"))),
            "#dcebf5",
        )
        parts.append(
            f'<rect class="state" x="{x - _HALF[0]:.0f}" y="{y - _HALF[1]:.0f}" width="132"'
            f' height="48" rx="6" fill="{fill}"/>'
        )
        words = f"{number}: {name.replace('_', ' ')}"
        cut = words.rfind(" ", 0, 21) if len(words) > 21 else 0
        rows = [(-11, words[:cut]), (1, words[cut:])] if cut else [(-4, words)]
        parts += [text(x, y + drop, row, "middle small") for drop, row in rows]
    return "".join(parts)


@dataclass
class Diagrams:
    """Units whose models have the same states and moves share one drawing."""

    _ids: dict[tuple[object, bytes], str] = field(default_factory=dict)
    definitions: list[str] = field(default_factory=lambda: [ARROW])

    def draw(self, title: str, labels: Labels, moves: Flags, chances: Floats) -> Markup:
        key = labels, moves.tobytes()
        if key not in self._ids:
            self._ids[key] = f"model-{len(self._ids)}"
            self.definitions.append(f'<g id="{self._ids[key]}">{_skeleton(labels, moves)}</g>')
        values = [
            text(
                x,
                y + 17,
                significant(chance) if chance < 0.9995 or chance == 1 else ">0.999",
                "middle strong",
            )
            for (x, y), chance in zip(_centres(labels).tolist(), chances.tolist(), strict=True)
        ]
        return picture(
            _WIDTH,
            _centres(labels)[:, 1].max() + 32,
            title,
            [f'<use href="#{self._ids[key]}"/>', *values],
        )
