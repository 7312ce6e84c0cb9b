"""Lines, bars, intervals and a heat map."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ....models.arrays import Floats, floats
from ..content import Figure
from ..digits import significant
from .svg import COLOURS, Frame, Scale, Ticks, box, label, path, picture, text

_WIDTH = 480
_PLOT = Frame(52, 28, 462, 226)
_ROW = 20
_FEW_POINTS = 15


@dataclass(frozen=True)
class Curve:
    """A line, a band between `lower` and `upper`, or both; or dots alone."""

    name: str
    x: ArrayLike
    y: ArrayLike = np.nan
    lower: ArrayLike = np.nan
    upper: ArrayLike = np.nan
    dots: bool = False
    colour: str = ""


def lines(
    title: str,
    curves: Sequence[Curve],
    x_title: str,
    y_title: str,
    *,
    caption: str = "",
    x_ticks: Ticks | None = None,
    zero: bool = False,
) -> Figure:
    arrays = [np.broadcast_arrays(*map(floats, (c.x, c.y, c.lower, c.upper))) for c in curves]
    every_x = np.concatenate([own[0] for own in arrays])
    across = (
        Scale(every_x.min() - 0.5, every_x.max() + 0.5, x_ticks) if x_ticks else Scale.of(every_x)
    )
    up = Scale.of(np.concatenate([side for own in arrays for side in own[1:]]), zero=zero)
    parts, legend = [_PLOT.y_axis(up, y_title), _PLOT.x_axis(across, x_title)], []
    for number, (curve, own) in enumerate(zip(curves, arrays, strict=True)):
        colour, x = (
            curve.colour or COLOURS[number % len(COLOURS)],
            across.place(own[0], _PLOT.left, _PLOT.right),
        )
        y, low, high = (up.place(side, _PLOT.bottom, _PLOT.top) for side in own[1:])
        if (known := np.isfinite(low + high)).any():
            outline = path(
                np.append(x[known], x[known][::-1]), np.append(low[known], high[known][::-1])
            )
            parts.append(f'<path d="{outline}" fill="{colour}" opacity=".2"/>')
        if not curve.dots:
            parts.append(f'<path class="line" d="{path(x, y)}" stroke="{colour}"/>')
        known = np.isfinite(y)
        alone = known & ~np.append(known[1:], False) & ~np.append(False, known[:-1])
        marked = known if curve.dots or (x_ticks and len(x) <= _FEW_POINTS) else alone
        parts += [
            f'<circle cx="{a:.1f}" cy="{b:.1f}" r="2.6" fill="{colour}"/>'
            for a, b in zip(x[marked], y[marked], strict=True)
        ]
        legend += [(curve.name, colour)] * bool(curve.name)
    return Figure(title, picture(_WIDTH, 266, title, parts), caption, legend=tuple(legend))


def _rows_frame(names: Sequence[str]) -> tuple[Frame, list[str]]:
    longest = min(max(map(len, names)), 27)
    frame = Frame(14 + 7.2 * longest, 4, 432, 8 + _ROW * len(names))
    return frame, [label(frame.left - 6, 20 + _ROW * at, name, 27) for at, name in enumerate(names)]


def bars(
    title: str,
    names: Sequence[str],
    stacks: Mapping[str, Floats],
    x_title: str,
    *,
    colours: Mapping[str, str] | None = None,
    caption: str = "",
) -> Figure:
    """One bar for each name, with its total at its end."""
    frame, labels = _rows_frame(names)
    ends = np.cumsum([np.zeros(len(names)), *map(np.nan_to_num, stacks.values())], axis=0)
    scale = Scale.of(ends[-1], zero=True, count=4)
    x, parts, legend = (
        scale.place(ends, frame.left, frame.right),
        [frame.x_axis(scale, x_title, grid=True), *labels],
        [],
    )
    for number, (kind, values) in enumerate(stacks.items()):
        colour = colours[kind] if colours else COLOURS[number]
        legend += [(kind.capitalize(), colour)] * bool(kind and (values > 0).any())
        for at in np.flatnonzero(values > 0).tolist():
            width, hint = x[number + 1, at] - x[number, at], f"{kind} {significant(values[at])}"
            parts.append(box(x[number, at], 9 + _ROW * at, width, _ROW - 6, colour, hint))
    parts += [
        text(x[-1, at] + 4, 20 + _ROW * at, significant(total), "start")
        for at, total in enumerate(ends[-1])
    ]
    return Figure(
        title, picture(_WIDTH, frame.bottom + 40, title, parts), caption, legend=tuple(legend)
    )


def intervals(
    title: str, names: Sequence[str], values: Floats, x_title: str, caption: str = ""
) -> Figure:
    """`values` has a row for each name: the value, then its interval's ends."""
    frame, labels = _rows_frame(names)
    scale = Scale.of(values.ravel(), zero=True, count=4)
    parts = [frame.x_axis(scale, x_title, grid=True), *labels]
    for at, (middle, low, high) in enumerate(scale.place(values, frame.left, frame.right)):
        y = 16 + _ROW * at
        parts += [box(low, y - 3, high - low, 6, "#9cc8e1")] * bool(high > low)
        parts.append(f'<circle cx="{middle:.1f}" cy="{y}" r="3.6" fill="{COLOURS[0]}"/>')
    return Figure(title, picture(_WIDTH, frame.bottom + 40, title, parts), caption)


def heat_map(
    title: str, names: Sequence[str], values: Floats, x_title: str, unit: str, caption: str
) -> Figure:
    """Shaped (names, columns). Each of the five shades stands for ten times the one before."""
    shades = ("#f4f6f8", "#fde6ce", "#fdb675", "#ee7623", "#a63603")
    frame, labels = _rows_frame(names)
    frame = Frame(frame.left, frame.top, 470, frame.bottom)
    top = np.floor(np.log10(np.nanmax(values))) if np.nanmax(values) > 0 else 0
    edges = 10.0 ** (top + np.arange(-3, 1))
    scale = Scale(0, values.shape[1], [(n, str(n)) for n in range(0, values.shape[1] + 1, 3)])
    width, parts = (
        (frame.right - frame.left) / values.shape[1],
        [frame.x_axis(scale, x_title), *labels],
    )
    for row, column in np.argwhere(~np.isnan(values)):
        value = values[row, column]
        shade, hint = (
            shades[np.searchsorted(edges, value, side="right")],
            f"{significant(value, 2)} {unit}",
        )
        parts.append(
            box(frame.left + column * width, 7 + _ROW * row, width - 1, _ROW - 1, shade, hint)
        )
    steps = [
        f"below {significant(edges[0], 1)}",
        *(f"from {significant(edge, 1)}" for edge in edges),
    ]
    return Figure(
        title,
        picture(_WIDTH, frame.bottom + 40, title, parts),
        caption,
        legend=tuple(zip(steps, shades, strict=True)),
    )
