"""The coming year's outages, how such forecasts have fared, and whether units fail together."""

import pandas as pd

from ..charts.plots import Curve, lines
from ..content import NOTE, Block, Field, Listing, Section, interval_fields
from ..digits import amount, percent, percent_interval, significant
from .release_tables import ReleaseTables

_QUANTITIES = {
    "forced_outages": "Forced outages",
    "forced_outage_h": "Forced outage hours",
    "eford": "EFORd",
}
_METHODS = {
    "pooled": "This forecast",
    "raw": "The unit's own record",
    "class_average": "Class average",
}
_MOST_UNITS = 12


def forecasts(facts: ReleaseTables) -> Section:
    release, title = facts.release, "The next twelve months"
    if "unit_forecasts" not in release or release["unit_forecasts"]["value"].isna().all():
        return Section(title)
    rows = release["unit_forecasts"]
    hours = rows[rows["quantity"] == "forced_outage_h"].set_index("unit_id")["value"].dropna()
    expected_mwh = (hours * facts.units["capacity_mw"].reindex(hours.index).fillna(0)).sort_values(
        ascending=False, kind="stable"
    )
    leading = rows.set_index("unit_id").loc[expected_mwh.index[:_MOST_UNITS]]
    brief, fields = pd.DataFrame(index=leading.index.unique()), [Field("unit_id", "Unit")]
    for quantity, heading in _QUANTITIES.items():
        own = leading[leading["quantity"] == quantity]
        if own["value"].notna().any():
            brief[quantity] = [
                _worded(quantity, *figures)
                for figures in own[["value", "lower", "upper"]].to_numpy()
            ]
            fields.append(Field(quantity, heading))
    caption = "Each is the expected figure, with the 90% interval for the year's outcome."
    caption += " These are the units expected to lose the most energy." * (len(hours) > _MOST_UNITS)
    every = [
        Field("unit_id", "Unit"),
        Field("quantity", "Quantity"),
        Field("value", "Value", "number"),
    ]
    return Section(
        title,
        [
            Listing("", brief.reset_index(), fields, caption),
            Listing(
                title,
                rows,
                [*every, *interval_fields("number"), NOTE],
                sheet="Forecasts",
                page_rows=0,
            ),
            _backtest(facts),
        ],
    )


def _worded(quantity: str, value: float, lower: float, upper: float) -> str:
    if pd.isna(value):
        return significant(value)
    if quantity == "eford":
        return f"{percent(value)} ({percent_interval(lower, upper)})"
    return f"{significant(value, 2)} ({lower:,.0f} to {upper:,.0f})"


def _backtest(facts: ReleaseTables) -> Listing:
    rows = facts.release.table("backtest", period="total").sort_values(
        "quantity", ascending=False, kind="stable"
    )
    return Listing(
        "How such forecasts have fared",
        rows.assign(
            quantity=rows["quantity"].map(_QUANTITIES), method=rows["method"].map(_METHODS)
        ),
        [
            Field("quantity", "Quantity"),
            Field("method", "Method"),
            Field("units", "Forecasts", "amount"),
            Field("coverage", "Inside the 90% interval", "percent"),
            Field("interval_score", "Interval score", "number"),
        ],
        "Each period was forecast from the records before it. A lower score is better.",
    )


def dependence(facts: ReleaseTables) -> Section:
    release, title = facts.release, "Units out together"
    if "fleet_outage" not in release or not release["fleet_outage"]["observed_mw"].any():
        return Section(title)
    rows = release["fleet_outage"]
    factor = release.table("fleet_fit", indicator="common_factor_deviation").iloc[0]
    tail = rows[rows["quantile"] == 0.99].iloc[0]
    names = {"observed_mw": "On record", "modelled_mw": "Modelled"}
    names |= {"independent_mw": "If independent"} if factor["value"] else {}
    finding = (
        "The units are out together more often than chance allows, and the models include this."
        if factor["value"]
        else factor["note"]
    )
    blocks: list[Block] = [
        f"{finding} The models expect more than {amount(tail['modelled_mw'])} MW to be on forced"
        f" outage in at most 1% of hours. On record it was so in"
        f" {percent(tail['above_modelled_share'])}.",
        [
            lines(
                "Forced megawatts out",
                [Curve(label, rows["quantile"] * 100, rows[name]) for name, label in names.items()],
                "Share of hours with this much or less (%)",
                "Out (MW)",
                zero=True,
                caption="Outages and deratings of the units that have a log.",
            )
        ],
    ]
    return Section(title, blocks)
