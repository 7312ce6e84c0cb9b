"""A Markov model's states, with an arrow for each move."""

import re
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from ....models.arrays import Flags, Floats, floats
from ..digits import significant
from .svg import picture, text

_WIDTH = 480
_HALF_BOX = np.array([66, 24])
# A state's colour, by the first pattern that its name matches.
_FILLS = {"fail|down|out": "#fbe3d2", "fault|derated": "#fdf1cf", "reserve|ready": "#d3e8dc"}
_IN_SERVICE_FILL = "#dcebf5"
_ARROW = (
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


class State(NamedTuple):
    number: int
    name: str


@cache
def _centres(states: tuple[State, ...]) -> Floats:
    count = len(states)
    if states[-1].name in _LAYOUTS:
        return floats(_LAYOUTS[states[-1].name])
    if count <= 4:
        return floats([(110, 32), (370, 32), (110 if count == 4 else 240, 138), (370, 138)][:count])
    angle = 2 * np.pi * np.arange(count) / count
    ring = np.stack([np.sin(angle), -np.cos(angle)], axis=1)
    radius_x, radius_y = 170, 26 * count
    return floats([240, radius_y + 28] + ring / np.abs(ring).max(axis=0) * [radius_x, radius_y])


def _skeleton(states: tuple[State, ...], moves: Flags) -> str:
    """The boxes and arrows, with no probabilities."""
    centres, parts = _centres(states), []
    for source, target in np.argwhere(moves):
        direction = centres[target] - centres[source]
        to_edge = direction / np.max(np.abs(direction) / (_HALF_BOX + 3))
        # Two arrows in opposite directions are drawn side by side.
        normal = np.array([-direction[1], direction[0]]) / np.hypot(*direction)
        offset = 4 * normal * moves[target, source]
        (x, y), (u, v) = centres[source] + to_edge + offset, centres[target] - to_edge + offset
        parts.append(f'<path class="move" d="M{x:.0f} {y:.0f}L{u:.0f} {v:.0f}"/>')
    for (x, y), state in zip(centres, states, strict=True):
        fills = (fill for pattern, fill in _FILLS.items() if re.search(pattern, state.name))
        parts.append(
            f'<rect class="state" x="{x - _HALF_BOX[0]:.0f}" y="{y - _HALF_BOX[1]:.0f}" width="132"'
            f' height="48" rx="6" fill="{next(fills, _IN_SERVICE_FILL)}"/>'
        )
        name = f"{state.number}: {state.name.replace('_', ' ')}"
        cut = name.rfind(" ", 0, 21) if len(name) > 21 else 0
        rows = [(-11, name[:cut]), (1, name[cut:])] if cut else [(-4, name)]
        parts += [text(x, y + drop, row, "middle small") for drop, row in rows]
    return "".join(parts)


def _probability_text(probability: float) -> str:
    return significant(probability) if probability < 0.9995 or probability == 1 else ">0.999"


@dataclass
class Diagrams:
    """Units whose models have the same states and moves share one drawing, in `definitions`."""

    _ids: dict[tuple[tuple[State, ...], bytes], str] = field(default_factory=dict)
    definitions: list[str] = field(default_factory=lambda: [_ARROW])

    def draw(
        self, title: str, states: tuple[State, ...], moves: Flags, probabilities: Floats
    ) -> Markup:
        key, centres = (states, moves.tobytes()), _centres(states).tolist()
        if key not in self._ids:
            self._ids[key] = f"model-{len(self._ids)}"
            self.definitions.append(f'<g id="{self._ids[key]}">{_skeleton(states, moves)}</g>')
        values = [
            text(x, y + 17, _probability_text(probability), "middle strong")
            for (x, y), probability in zip(centres, probabilities.tolist(), strict=True)
        ]
        height = max(y for _, y in centres) + 32
        return picture(_WIDTH, height, title, [f'<use href="#{self._ids[key]}"/>', *values])
