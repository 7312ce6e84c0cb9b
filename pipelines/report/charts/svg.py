"""Scales, colours and the few SVG elements that the charts are drawn with."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup, escape
from numpy.typing import ArrayLike

from ....models.arrays import Floats, floats

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")
LOSS_COLOURS = {
    "forced": "#d55e00",
    "maintenance": "#e69f00",
    "planned": "#0072b2",
    "seasonal": "#a9b4bd",
}
Ticks = list[tuple[float, str]]


def picture(width: float, height: float, title: str, parts: Iterable[str]) -> Markup:
    """An SVG element of these `parts`, which must be escaped already."""
    opening = f'<svg viewBox="0 0 {width:g} {height:g}" role="img" aria-label="{escape(title)}">'
    return Markup(f"{opening}{''.join(parts)}</svg>")


def text(x: float, y: float, content: object, style: str = "middle") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" class="{style}">{escape(content)}</text>'


def label(x: float, y: float, name: str, longest: int) -> str:
    """A right-aligned name. One that is too long is cut short, and shown whole as a tooltip."""
    short = name if len(name) <= longest else f"{name[: longest - 1]}…"
    return f"<g><title>{escape(name)}</title>{text(x, y, short, 'end')}</g>"


def box(x: float, y: float, width: float, height: float, colour: str, hint: str = "") -> str:
    place = f'x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}"'
    return f'<rect {place} fill="{colour}"><title>{escape(hint)}</title></rect>'


def path(x: Floats, y: Floats) -> str:
    """The commands of a line through these points, with a gap wherever one is unknown."""
    known = np.isfinite(x + y)
    moves = np.where(np.append(False, known[:-1]), "L", "M")[known]
    return "".join(f"{m}{a:.1f} {b:.1f}" for m, a, b in zip(moves, x[known], y[known], strict=True))


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    ticks: Ticks

    @staticmethod
    def of(values: ArrayLike, *, zero: bool = False, count: int = 5) -> "Scale":
        """A scale with round ends that holds all of `values`, in about `count` steps."""
        known = floats(values)
        known = known[np.isfinite(known)]
        low, high = (float(known.min()), float(known.max())) if len(known) else (1.0, 1.0)
        low, high = (min(low, 0), max(high, 0)) if zero else (low, high)
        if high - low <= 1e-9 * abs(high):
            low, high = (low - abs(low) / 100, high) if high > 0 else (low, high + 1)
        rough = (high - low) / count
        size = 10.0 ** math.floor(math.log10(rough))
        step = next(size * factor for factor in (1, 2, 5, 10) if size * factor >= rough * 0.999)
        steps = range(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1)
        decimals = max(-math.floor(math.log10(step) + 1e-9), 0)
        ticks = [(n * step, f"{n * step:,.{decimals}f}".replace("-", "−")) for n in steps]
        return Scale(ticks[0][0], ticks[-1][0], ticks)

    def place(self, values: ArrayLike, first: float, last: float) -> Floats:
        return first + (floats(values) - self.low) / (self.high - self.low) * (last - first)


@dataclass(frozen=True)
class Frame:
    """The area inside the axes."""

    left: float
    top: float
    right: float
    bottom: float

    def x_axis(self, scale: Scale, title: str, *, grid: bool = False) -> str:
        parts = [f'<path class="axis" d="M{self.left} {self.bottom}H{self.right}"/>']
        for value, tick_label in scale.ticks:
            x = float(scale.place(value, self.left, self.right))
            line = f"M{x:.1f} {self.top if grid else self.bottom}V{self.bottom + 4}"
            parts += [
                f'<path class="{"grid" if grid else "axis"}" d="{line}"/>',
                text(x, self.bottom + 17, tick_label),
            ]
        return "".join(
            [*parts, text((self.left + self.right) / 2, self.bottom + 35, title, "middle name")]
        )

    def y_axis(self, scale: Scale, title: str) -> str:
        parts = [text(0, self.top - 13, title, "name")]
        for value, tick_label in scale.ticks:
            y = float(scale.place(value, self.bottom, self.top))
            parts += [
                f'<path class="grid" d="M{self.left} {y:.1f}H{self.right}"/>',
                text(self.left - 6, y + 4, tick_label, "end"),
            ]
        return "".join(parts)
