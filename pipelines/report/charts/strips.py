"""Timelines: a strip for each unit, as high as its capacity and coloured by its losses."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from markupsafe import Markup
from numpy.typing import NDArray

from ....models.arrays import Floats
from .svg import LOSS_COLOURS, Frame, Scale, Ticks, label, picture

# A strip is this many columns wide and `_LEVELS` steps high.
BINS = 260
_LEVELS = 24
LAYERS = LOSS_COLOURS | {"reserve shutdown": "#d3e8dc", "inactive or not on record": "#4a4f55"}
_BACKGROUND = "#f1f4f6"
LEGEND = (
    *((name.capitalize(), colour) for name, colour in LAYERS.items()),
    ("In service or available", _BACKGROUND),
)
_LEFT, _RIGHT = 170, 960


@cache
def _step_commands() -> NDArray[np.object_]:
    """The path commands for each step, by its run and by its rise. A negative rise wraps round."""
    rises = [*range(_LEVELS + 1), *range(-_LEVELS, 0)]
    return np.array([[f"h{run}v{-rise}" for rise in rises] for run in range(BINS + 1)], object)


def strip_paths(shares: Floats) -> list[str]:
    """Each unit's layers as SVG paths. `shares` is shaped (units, `LAYERS`, `BINS`).

    Any loss is drawn at least one level high. A path lists only the steps at which its level
    changes, which keeps a page with a thousand units small.
    """
    levels = np.minimum(np.ceil(np.cumsum(shares, axis=1) * _LEVELS - 1e-3), _LEVELS)
    # The highest layer is drawn first, so that each lower one covers part of it.
    unit, layer = np.nonzero(shares[:, ::-1].any(axis=2))
    rises = np.diff(levels[:, ::-1][unit, layer].astype(np.int8), prepend=0, append=0)
    path, column = np.nonzero(rises)
    runs = np.where(np.diff(path, prepend=-1), column, np.diff(column, prepend=0))
    commands = _step_commands()[runs, rises[path, column]].tolist()
    edges = np.searchsorted(path, np.arange(len(unit) + 1)).tolist()
    colours, paths = list(LAYERS.values())[::-1], [""] * len(shares)
    for at, (owner, colour) in enumerate(zip(unit.tolist(), layer.tolist(), strict=True)):
        outline = "".join(commands[edges[at] : edges[at + 1]])
        paths[owner] += f'<path fill="{colours[colour]}" d="M0 {_LEVELS}{outline}z"/>'
    return paths


def time_axis(ticks: Ticks, timezone: str) -> str:
    """The axis that the page defines once, for all its timelines."""
    axis = Frame(_LEFT, 0, _RIGHT, 0).x_axis(Scale(0, BINS, ticks), f"Date ({timezone})")
    return f'<g id="time-axis">{axis}</g>'


def strips(title: str, names: Sequence[str], paths: Sequence[str], height: int) -> Markup:
    """One strip for each name, from its `strip_paths`."""
    parts = []
    for at, (name, layers) in enumerate(zip(names, paths, strict=True)):
        y = 2 + at * (height + 5)
        stretch = f"matrix({(_RIGHT - _LEFT) / BINS:.4f} 0 0 {height / _LEVELS:.3f} {_LEFT} {y})"
        background = f'<path fill="{_BACKGROUND}" d="M0 0h{BINS}v{_LEVELS}H0z"/>'
        parts += [
            label(_LEFT - 8, y + height / 2 + 4, name, 22),
            f'<g transform="{stretch}">{background}{layers}</g>',
        ]
    bottom = len(names) * (height + 5)
    return picture(1000, bottom + 40, title, [*parts, f'<use href="#time-axis" y="{bottom}"/>'])
