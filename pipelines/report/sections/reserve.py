"""Operating reserve: each case's risk over its lead time, and the units that it commits."""

import numpy as np
import pandas as pd

from ..charts.plots import Curve, lines
from ..content import NOTE, Field, Figure, Listing, Section
from ..digits import amount, percent, significant
from .release_tables import ReleaseTables

_MOST_CASES = 12


def reserve(tables: ReleaseTables) -> Section:
    release = tables.release
    if "reserve_indices" not in release:
        return Section("Operating reserve")
    commitments = release["commitments"].dropna(subset="timestamp")
    figures = [
        chart(str(case), case_rows)
        for chart, rows in ((_area_risk, release["area_risk"]), (_commitment, commitments))
        for case, case_rows in list(rows.groupby("case", sort=False))[:_MOST_CASES]
    ]
    rows = release["reserve_indices"]
    listing = Listing(
        "",
        rows.assign(
            title=rows["indicator"].map(tables.title),
            text=list(map(_value_text, rows["indicator"], rows["value"])),
        ),
        [
            Field("case", "Case"),
            Field("title", "Figure"),
            Field("value", "Value", "number", text_column="text"),
            NOTE,
        ],
        caption="Each risk is a probability, from 0 to 1.",
        sheet="Reserve",
        page_rows=200,
    )
    return Section("Operating reserve", [figures, listing])


def _value_text(indicator: str, value: float) -> str:
    if indicator.endswith(("_mw", "_h", "units")):
        return amount(value)
    # Three significant digits would show a probability close to 1 as a certainty.
    return percent(value, 3) if value > 0.99 else significant(value)


def _area_risk(case: str, rows: pd.DataFrame) -> Figure:
    curves = [Curve("Committed units alone", rows["time_h"], rows["unaided_risk"])]
    if not rows["risk"].equals(rows["unaided_risk"]):
        curves.insert(0, Curve("With standby units and other help", rows["time_h"], rows["risk"]))
    return lines(
        f"Area risk: {case}",
        curves,
        "Time from now (h)",
        "Probability",
        zero=True,
        caption="The curve gives the probability that, by each time, outages have left no more "
        "capacity than the load. Its name does not refer to the system's areas.",
    )


def _commitment(case: str, rows: pd.DataFrame) -> Figure:
    share = np.linspace(0, 1, 201)
    return lines(
        f"Commitment: {case}",
        [
            Curve(label, share * 100, rows[name].quantile(1 - share))
            for name, label in (("committed_mw", "Committed capacity"), ("load_mw", "Load"))
        ],
        "Share of the time at or above this level (%)",
        "Power (MW)",
        zero=True,
        caption="Each step of the load commits the fewest units that meet the target risk.",
    )
