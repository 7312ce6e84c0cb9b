"""Lines, bars, intervals and a heat map."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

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


class _Points(NamedTuple):
    x: Floats
    y: Floats
    lower: Floats
    upper: Floats

    @staticmethod
    def of(curve: Curve) -> "_Points":
        values = (curve.x, curve.y, curve.lower, curve.upper)
        return _Points(*np.broadcast_arrays(*map(floats, values)))

    def placed(self, x_scale: Scale, y_scale: Scale) -> "_Points":
        """In the picture's coordinates."""
        heights = (
            y_scale.place(y, _PLOT.bottom, _PLOT.top) for y in (self.y, self.lower, self.upper)
        )
        return _Points(x_scale.place(self.x, _PLOT.left, _PLOT.right), *heights)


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
    points = [_Points.of(curve) for curve in curves]
    every_x = np.concatenate([each.x for each in points])
    every_y = np.concatenate(
        [np.stack([each.y, each.lower, each.upper]) for each in points], axis=1
    )
    x_scale = (
        Scale(every_x.min() - 0.5, every_x.max() + 0.5, x_ticks) if x_ticks else Scale.of(every_x)
    )
    y_scale = Scale.of(every_y.ravel(), zero=zero)
    parts, legend = [_PLOT.y_axis(y_scale, y_title), _PLOT.x_axis(x_scale, x_title)], []
    for number, (curve, each) in enumerate(zip(curves, points, strict=True)):
        colour = curve.colour or COLOURS[number % len(COLOURS)]
        marks_all = curve.dots or bool(x_ticks and len(each.x) <= _FEW_POINTS)
        parts += _drawn(each.placed(x_scale, y_scale), colour, not curve.dots, marks_all)
        if curve.name:
            legend.append((curve.name, colour))
    return Figure(title, picture(_WIDTH, 266, title, parts), caption=caption, legend=tuple(legend))


def _drawn(points: _Points, colour: str, has_line: bool, marks_all: bool) -> Iterator[str]:
    x, y, lower, upper = points
    if (in_band := np.isfinite(lower + upper)).any():
        outline = path(
            np.append(x[in_band], x[in_band][::-1]), np.append(lower[in_band], upper[in_band][::-1])
        )
        yield f'<path d="{outline}" fill="{colour}" opacity=".2"/>'
    if has_line:
        yield f'<path class="line" d="{path(x, y)}" stroke="{colour}"/>'
    known = np.isfinite(y)
    # A point between two gaps is on no line, and would not show without a dot.
    is_alone = known & ~np.append(known[1:], False) & ~np.append(False, known[:-1])
    marked = known if marks_all else is_alone
    for dot_x, dot_y in zip(x[marked], y[marked], strict=True):
        yield f'<circle cx="{dot_x:.1f}" cy="{dot_y:.1f}" r="2.6" fill="{colour}"/>'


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
    x = scale.place(ends, frame.left, frame.right)
    parts, legend = [frame.x_axis(scale, x_title, grid=True), *labels], []
    for number, (kind, values) in enumerate(stacks.items()):
        colour = colours[kind] if colours else COLOURS[number]
        if kind and (values > 0).any():
            legend.append((kind.capitalize(), colour))
        for at in np.flatnonzero(values > 0).tolist():
            width, hint = x[number + 1, at] - x[number, at], f"{kind} {significant(values[at])}"
            parts.append(box(x[number, at], 9 + _ROW * at, width, _ROW - 6, colour, hint))
    parts += [
        text(x[-1, at] + 4, 20 + _ROW * at, significant(total), "start")
        for at, total in enumerate(ends[-1])
    ]
    return Figure(
        title,
        picture(_WIDTH, frame.bottom + 40, title, parts),
        caption=caption,
        legend=tuple(legend),
    )


def intervals(
    title: str, names: Sequence[str], values: Floats, x_title: str, *, caption: str = ""
) -> Figure:
    """`values` has a row for each name: the value, then its interval's ends."""
    frame, labels = _rows_frame(names)
    scale = Scale.of(values.ravel(), zero=True, count=4)
    parts = [frame.x_axis(scale, x_title, grid=True), *labels]
    for at, (middle, low, high) in enumerate(scale.place(values, frame.left, frame.right)):
        y = 16 + _ROW * at
        if 0 < high - low < np.inf:
            parts.append(box(low, y - 3, high - low, 6, "#9cc8e1"))
        parts.append(f'<circle cx="{middle:.1f}" cy="{y}" r="3.6" fill="{COLOURS[0]}"/>')
    return Figure(title, picture(_WIDTH, frame.bottom + 40, title, parts), caption=caption)


def heat_map(
    title: str, names: Sequence[str], values: Floats, x_title: str, *, unit: str, caption: str
) -> Figure:
    """`values` has a row for each name. Each of the five shades is ten times the one before."""
    shades = ("#f4f6f8", "#fde6ce", "#fdb675", "#ee7623", "#a63603")
    frame, labels = _rows_frame(names)
    frame = Frame(frame.left, frame.top, 470, frame.bottom)
    top = np.floor(np.log10(np.nanmax(values))) if np.nanmax(values) > 0 else 0
    edges = 10.0 ** (top + np.arange(-3, 1))
    scale = Scale(0, values.shape[1], [(n, str(n)) for n in range(0, values.shape[1] + 1, 3)])
    width = (frame.right - frame.left) / values.shape[1]
    parts = [frame.x_axis(scale, x_title), *labels]
    for row, column in np.argwhere(~np.isnan(values)):
        value = values[row, column]
        shade = shades[np.searchsorted(edges, value, side="right")]
        hint = f"{significant(value, 2)} {unit}"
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
        caption=caption,
        legend=tuple(zip(steps, shades, strict=True)),
    )
