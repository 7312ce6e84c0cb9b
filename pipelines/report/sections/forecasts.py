"""The coming year's outages, how past forecasts did, and whether units fail together."""

import pandas as pd

from ...release.reading import Release
from ..charts.plots import Curve, lines
from ..content import NOTE, Field, Listing, Section, interval_fields
from ..digits import UNKNOWN, amount, percent, significant
from .release_tables import ReleaseTables

_QUANTITIES = {
    "forced_outages": "Forced outages",
    "forced_outage_h": "Forced outage hours",
    "eford": "EFORd",
}
_METHODS = {
    "pooled": "Pooled with similar units, as above",
    "raw": "The unit's record alone",
    "class_average": "The class average alone",
}
_MOST_UNITS = 12
_UNIT = Field("unit_id", "Unit")


def forecasts(tables: ReleaseTables) -> Section:
    release, title = tables.release, "The next twelve months"
    if "unit_forecasts" not in release or (rows := release["unit_forecasts"])["value"].isna().all():
        return Section(title)
    labels = [_UNIT, Field("quantity", "Quantity")]
    fields = [*labels, Field("value", "Value", "number"), *interval_fields("number"), NOTE]
    sheet = Listing(title, rows, fields, sheet="Forecasts", page_rows=0)
    return Section(title, [_leading_units(tables, rows), sheet, _backtest(release)])


def _leading_units(tables: ReleaseTables, rows: pd.DataFrame) -> Listing:
    hours = rows[rows["quantity"] == "forced_outage_h"].set_index("unit_id")["value"].dropna()
    expected_mwh = hours * tables.units["capacity_mw"].reindex(hours.index).fillna(0)
    leading = expected_mwh.sort_values(ascending=False, kind="stable").index[:_MOST_UNITS]
    rows = rows[rows["unit_id"].isin(leading)].set_index("unit_id")
    wide, fields = pd.DataFrame(index=leading), [_UNIT]
    for quantity, heading in _QUANTITIES.items():
        figures = rows.loc[rows["quantity"] == quantity, ["value", "lower", "upper"]]
        if figures["value"].notna().any():
            ordered = figures.reindex(leading).to_numpy()
            wide[quantity] = [_forecast_text(quantity, *figure) for figure in ordered]
            fields.append(Field(quantity, heading))
    wide["note"] = rows.groupby("unit_id")["note"].first()
    caption = "Each figure is the expected value, with the 90% interval for the year's outcome."
    if len(hours) > _MOST_UNITS:
        caption += " These are the units that are expected to lose the most energy."
    return Listing("", wide.reset_index(), [*fields, NOTE], caption=caption)


def _forecast_text(quantity: str, value: float, lower: float, upper: float) -> str:
    if pd.isna(value):
        return UNKNOWN
    if quantity == "eford":
        return f"{percent(value)} ({percent(lower)} to {percent(upper)})"
    return f"{significant(value, 2)} ({lower:,.0f} to {upper:,.0f})"


def _backtest(release: Release) -> Listing:
    rows = release.table("backtest", period="total")
    rows = rows.sort_values("quantity", ascending=False, kind="stable")
    return Listing(
        "How well such forecasts did in the past",
        rows.assign(
            quantity=rows["quantity"].map(_QUANTITIES), method=rows["method"].map(_METHODS)
        ),
        [
            Field("quantity", "Quantity"),
            Field("method", "Method"),
            Field("units", "Forecasts", "amount"),
            Field("coverage", "Outcomes inside the 90% interval", "percent"),
            Field("interval_score", "Interval score", "number"),
        ],
        caption="Each past period was forecast from the records before it. The interval score is "
        "the width of the interval plus 20 times any miss, so a lower score is better.",
    )


def dependence(tables: ReleaseTables) -> Section:
    release, title = tables.release, "Coincident outages"
    if "fleet_outage" not in release or not (rows := release["fleet_outage"])["observed_mw"].any():
        return Section(title)
    factor = release.table("fleet_fit", indicator="common_factor_deviation").iloc[0]
    labels = {"observed_mw": "On record", "modelled_mw": "Modelled"}
    if factor["value"] > 0:
        labels["independent_mw"] = "If the units failed independently"
        finding = (
            "The units are out at the same time more often than chance would explain, and the "
            "models allow for this."
        )
    else:
        finding = factor["note"] if pd.notna(factor["note"]) else ""
    tail = rows[rows["quantile"] == 0.99].iloc[0]
    paragraph = (
        f"{finding} The models expect more than {amount(tail['modelled_mw'])} MW to be on forced "
        "outage in at most 1% of hours. In the records, that happened in "
        f"{percent(tail['above_modelled_share'])} of hours."
    )
    figure = lines(
        "Capacity on forced outage",
        [Curve(label, rows["quantile"] * 100, rows[name]) for name, label in labels.items()],
        "Share of hours at or below this level (%)",
        "Capacity out (MW)",
        zero=True,
        caption="This counts the forced outages and deratings of the units that have an event log.",
    )
    return Section(title, [paragraph.strip(), [figure]])
