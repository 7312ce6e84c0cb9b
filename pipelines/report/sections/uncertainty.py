"""How well the units' figures are known: intervals, fuzzy bands and sensitivities."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...release.reading import Release
from ..charts.plots import Curve, intervals, lines
from ..charts.svg import COLOURS
from ..content import NOTE, Field, Figure, Listing, Section, interval_fields
from ..digits import significant
from .release_tables import ReleaseTables

_MOST_INTERVALS = 13
_MOST_FUZZY = 4
# The charts show the first of this many leading units that have the model in question.
_MOST_CANDIDATES = 200
_MOST_SHEET_ROWS = 5_000


def uncertainty(tables: ReleaseTables) -> Section:
    release, leading = tables.release, tables.units.index[:_MOST_CANDIDATES].tolist()
    figures = [
        *_outage_rate_intervals(tables),
        *_fuzzy_figures(release, leading),
        *_repair_sensitivity(tables, leading),
    ]
    return Section("Uncertainty", [figures, _parameters(release)])


def membership(name: str, cuts: pd.DataFrame, scale: float = 1) -> Curve:
    """A fuzzy number's outline, from its rows of `alpha`, `lower` and `upper`."""
    cuts = cuts.sort_values("alpha")
    x = np.append(cuts["lower"], cuts["upper"][::-1])
    alpha = np.append(cuts["alpha"], cuts["alpha"][::-1])
    return Curve(name, x * scale, alpha, lower=0, upper=alpha)


def _outage_rate_intervals(tables: ReleaseTables) -> Iterator[Figure]:
    totals = tables.unit_totals.dropna(subset=["value", "lower"])
    known = set(totals["indicator"].unique())
    if not (name := next((n for n in ("eford", "efor", "efof", "fof") if n in known), None)):
        return
    every = totals[totals["indicator"] == name].set_index("unit_id")[["value", "lower", "upper"]]
    rows = every.reindex(tables.units.index).dropna(subset="value").head(_MOST_INTERVALS)
    rows = rows.sort_values("value", ascending=False)
    caption = "A wide bar means that the unit's record is short, or that its outages vary widely."
    if len(every) > len(rows):
        caption += " These are the units that lost the most energy."
    title = tables.title(name)
    yield intervals(
        f"{title} with its 90% interval",
        list(rows.index),
        rows.to_numpy() * 100,
        f"{title} (%)",
        caption=caption,
    )


def _fuzzy_figures(release: Release, leading: list[str]) -> Iterator[Figure]:
    bounds = release.table(
        "fuzzy_bounds", unit_id=leading, model="two_state", quantity="availability"
    )
    with_bounds = set(bounds["unit_id"].unique())
    if not (units := [unit for unit in leading if unit in with_bounds][:_MOST_FUZZY]):
        return
    yield lines(
        "Availability as a fuzzy number",
        [membership(unit, bounds[bounds["unit_id"] == unit], 100) for unit in units],
        "Availability (%)",
        "Membership α",
        caption="The two-state model is solved over the plausible range of each rate. That range "
        "is either stated in the inputs, or taken from the spread between years or units.",
    )
    rates = release.table(
        "fuzzy_parameters", unit_id=units[0], model="two_state", parameter="failure_rate_per_h"
    )
    for lower, core_lower, core_upper, upper in rates[
        ["lower", "core_lower", "core_upper", "upper"]
    ].to_numpy():
        time_h = np.linspace(0, 6 / (core_lower + core_upper or upper), 60)
        bands = (
            ("Plausible (α = 0)", lower, upper, COLOURS[5]),
            ("Most plausible (α = 1)", core_lower, core_upper, COLOURS[0]),
        )
        yield lines(
            f"Reliability of {units[0]}",
            [
                Curve(
                    name,
                    time_h,
                    lower=np.exp(-highest * time_h),
                    upper=np.exp(-lowest * time_h),
                    colour=colour,
                )
                for name, lowest, highest, colour in bands
            ],
            "Time since the unit came up (h)",
            "Probability of no failure",
            zero=True,
            caption="The bands follow from the plausible range of the unit's failure rate.",
        )


def _repair_sensitivity(tables: ReleaseTables, leading: list[str]) -> Iterator[Figure]:
    """FORp against both repair times, for the six-state unit that lost the most."""
    if "repair_sensitivity" not in tables.release:
        return
    rows = tables.release.table("repair_sensitivity", unit_id=leading)
    with_rows = set(rows["unit_id"].unique())
    if (unit := next((unit for unit in leading if unit in with_rows), None)) is None:
        return
    rows = rows[rows["unit_id"] == unit]
    by_start_repair_h = rows.groupby(1 / rows["start_repair_rate_per_h"])
    title = tables.title("for_p")
    yield lines(
        f"{title} of {unit} against its repair times",
        [
            Curve(
                f"{significant(hours, 2)} h",
                1 / part["running_repair_rate_per_h"],
                part["for_p"] * 100,
            )
            for hours, part in by_start_repair_h
        ],
        "Mean repair time after a failure in service (h)",
        f"{title} (%)",
        zero=True,
        caption="Each line is for one mean repair time after a failed start, in the six-state "
        "model. Both repair times run from a quarter to four times the unit's estimate.",
    )


def _parameters(release: Release) -> Listing:
    if release.rows("parameters") <= _MOST_SHEET_ROWS:
        rows, caption = release["parameters"], ""
    else:
        rates = ["failure_rate_per_h", "repair_rate_per_h"]
        rows = release.table("parameters", model="two_state", parameter=rates)
        caption = (
            "Only the rates of the two-state model are here. The release's parameters table has "
            "those of every model."
        )
    fields = [
        Field("unit_id", "Unit"),
        Field("model", "Model"),
        Field("parameter", "Parameter"),
        Field("value", "Value", "number"),
        *interval_fields("number"),
        Field("basis", "Basis"),
        Field("count", "Events", "amount"),
        Field("exposure", "Hours or trials", "amount"),
        NOTE,
    ]
    return Listing(
        "Model parameters", rows, fields, caption=caption, sheet="Parameters", page_rows=0
    )
