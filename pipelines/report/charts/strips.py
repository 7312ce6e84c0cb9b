"""Timelines: a strip for each unit, as high as its capacity and coloured by what took it."""

from collections.abc import Sequence

import numpy as np
from markupsafe import Markup

from ....models.arrays import Floats
from .svg import LOSS_COLOURS, Frame, Scale, Ticks, label, picture

BINS = 260
LAYERS = LOSS_COLOURS | {"reserve shutdown": "#d3e8dc", "inactive or not on record": "#4a4f55"}
LEGEND = (
    *((name.capitalize(), colour) for name, colour in LAYERS.items()),
    ("In service or available", "#f1f4f6"),
)
_LEVELS = 24
_LEFT, _RIGHT = 170, 960


def _outline(level: np.ndarray) -> str:
    """Steps from the base line, written as runs, which keeps a thousand units small."""
    rises = np.diff(level, prepend=0, append=0)
    at = np.flatnonzero(rises)
    runs = np.diff(at, prepend=0)
    return "".join(
        f"h{run}v{-rise}" for run, rise in zip(runs.tolist(), rises[at].tolist(), strict=True)
    )


def strip(shares: Floats, y: float, height: float) -> str:
    """`shares` is shaped (`LAYERS`, `BINS`). Any loss is drawn at least one level high."""
    level = np.minimum(np.ceil(np.cumsum(shares, axis=0) * _LEVELS - 1e-3), _LEVELS).astype(int)
    layers = [
        f'<path fill="{colour}" d="M0 {_LEVELS}{_outline(level[at])}z"/>'
        for at, colour in reversed(list(enumerate(LAYERS.values())))
        if shares[at].any()
    ]
    stretch = f"matrix({(_RIGHT - _LEFT) / BINS:.4f} 0 0 {height / _LEVELS:.3f} {_LEFT} {y})"
    return (
        f'<g transform="{stretch}"><path fill="#f1f4f6" d="M0'
        f' 0h{BINS}v{_LEVELS}H0z"/>{"".join(layers)}</g>'
    )


def time_axis(ticks: Ticks, timezone: str) -> str:
    return Frame(_LEFT, 0, _RIGHT, 0).x_axis(Scale(0, BINS, ticks), f"Date ({timezone})")


def strips(title: str, names: Sequence[str], shares: Floats, height: int) -> Markup:
    """The page defines `time-axis` once, for all its timelines."""
    parts = []
    for at, name in enumerate(names):
        y = 2 + at * (height + 5)
        parts += [label(_LEFT - 8, y + height / 2 + 4, name, 22), strip(shares[at], y, height)]
    bottom = len(names) * (height + 5)
    return picture(1000, bottom + 40, title, [*parts, f'<use href="#time-axis" y="{bottom}"/>'])
