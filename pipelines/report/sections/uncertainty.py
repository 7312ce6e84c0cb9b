"""How far to trust the units' figures: intervals and fuzzy bands."""

import numpy as np
import pandas as pd

from ..charts.plots import Curve, intervals, lines
from ..charts.svg import COLOURS
from ..content import NOTE, Block, Field, Figure, Listing, Section, interval_fields
from ..digits import significant
from .release_tables import ReleaseTables

_MOST_INTERVALS = 13
_MOST_FUZZY = 4
_MOST_SHEET_ROWS = 5_000


def membership(name: str, cuts: pd.DataFrame, scale: float = 1) -> Curve:
    """A fuzzy number's outline, from its rows of `alpha`, `lower` and `upper`."""
    cuts = cuts.sort_values("alpha")
    x, alpha = (
        np.append(cuts["lower"], cuts["upper"][::-1]),
        np.append(cuts["alpha"], cuts["alpha"][::-1]),
    )
    return Curve(name, x * scale, alpha, 0, alpha)


def _repair_figures(facts: ReleaseTables, leading: list[str]) -> list[Figure]:
    """FORp against μr and μs, for the six-state unit that lost the most."""
    if "repair_sensitivity" not in facts.release:
        return []
    rows = facts.release.table("repair_sensitivity", unit_id=leading)
    having = set(rows["unit_id"])
    return [
        lines(
            f"FORp of {unit} against its repair rates",
            [
                Curve(
                    f"Start repair {significant(1 / own['start_repair_rate_per_h'].max(), 2)} h",
                    1 / own["running_repair_rate_per_h"],
                    own["for_p"] * 100,
                )
                for _, own in rows[rows["unit_id"] == unit].groupby("start_repair_rate_per_h")
            ],
            "Mean repair time after a failure in service (h)",
            "FORp (%)",
            zero=True,
            caption="By six states. Each time runs from a quarter to four times the unit's own.",
        )
        for unit in [unit for unit in leading if unit in having][:1]
    ]


def uncertainty(facts: ReleaseTables) -> Section:
    release, figures, totals = facts.release, [], facts.totals.dropna(subset=["value", "lower"])
    leading = facts.units.index[:200].tolist()
    for name in [
        name for name in ("eford", "efor", "efof", "fof") if name in totals["indicator"].unique()
    ][:1]:
        own = totals[totals["indicator"] == name].set_index("unit_id")
        rows = own.loc[[unit for unit in facts.units.index if unit in own.index][:_MOST_INTERVALS]]
        rows = rows.sort_values("value", ascending=False)
        values = rows[["value", "lower", "upper"]].to_numpy() * 100
        caption = "A wide bar is a short or an uneven record."
        caption += " These are the units that lost the most energy." * (len(own) > len(rows))
        figures.append(
            intervals(
                f"{facts.title(name)} with its 90% interval",
                list(rows.index),
                values,
                f"{facts.title(name)} (%)",
                caption,
            )
        )

    bounds = release.table(
        "fuzzy_bounds", unit_id=leading, model="two_state", quantity="availability"
    )
    fuzzy = set(bounds["unit_id"].unique())
    chosen = [unit for unit in leading if unit in fuzzy][:_MOST_FUZZY]
    if chosen:
        curves = [membership(unit, bounds[bounds["unit_id"] == unit], 100) for unit in chosen]
        caption = (
            "From the two-state model, whose rates are trapezoids: given, or from the spread of"
            " years or units."
        )
        figures.append(
            lines(
                "Availability as a fuzzy number",
                curves,
                "Availability (%)",
                "Membership α",
                caption=caption,
            )
        )
        rates = release.table(
            "fuzzy_parameters", unit_id=chosen[0], model="two_state", parameter="failure_rate_per_h"
        )
        for low, core_low, core_high, high in rates[
            ["lower", "core_lower", "core_upper", "upper"]
        ].to_numpy():
            time_h = np.linspace(0, 6 / (core_low + core_high or high), 60)
            curves = [
                Curve(
                    name,
                    time_h,
                    np.nan,
                    np.exp(-fast * time_h),
                    np.exp(-slow * time_h),
                    colour=colour,
                )
                for name, slow, fast, colour in (
                    ("α = 0: the crisp interval", low, high, COLOURS[5]),
                    ("α = 1: the core", core_low, core_high, COLOURS[1]),
                )
            ]
            figures.append(
                lines(
                    f"Reliability of {chosen[0]}",
                    curves,
                    "Time up (h)",
                    "Chance of no failure",
                    zero=True,
                )
            )
    blocks: list[Block] = [figures + _repair_figures(facts, leading)]
    rows = release.table(
        "parameters", model="two_state", parameter=["failure_rate_per_h", "repair_rate_per_h"]
    )
    rows = release["parameters"] if release.rows("parameters") <= _MOST_SHEET_ROWS else rows
    fields = [
        *(
            Field(name, name.removesuffix("_id").capitalize())
            for name in ("unit_id", "model", "parameter")
        ),
        Field("value", "Value", "number"),
        *interval_fields("number"),
        Field("basis", "Basis"),
        Field("count", "Events", "amount"),
        Field("exposure", "Hours or trials", "amount"),
        NOTE,
    ]
    return Section(
        "Uncertainty",
        [*blocks, Listing("Model parameters", rows, fields, sheet="Parameters", page_rows=0)],
    )
