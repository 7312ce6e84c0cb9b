"""System adequacy: the risk of losing load, and the capacity credits."""

import calendar
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ....transforms.columns import numbers
from ....transforms.system.caveats import scaling_caveat
from ...audit.glossary import define, title
from ...audit.headline import headline_rows
from ..charts.plots import Curve, bars, heat_map, lines
from ..content import (
    NOTE,
    Block,
    Field,
    Figure,
    Listing,
    Remarks,
    Section,
    estimate_fields,
    with_estimate_texts,
)
from ..digits import amount, supported
from .areas import common_remarks, weather_years
from .release_tables import ReleaseTables, period_ticks
from .uncertainty import membership

_ON_THE_PAGE = (
    *("lole_h_per_yr", "lole_d_per_yr", "eens_mwh_per_yr", "lolf_per_yr", "loss_duration_h"),
    *("p95_eens_mwh", "cvar95_eens_mwh", "peak_load_at_target_mw"),
    *("worst_year_lole_h", "weather_deviation_lole_h"),
)
_NOT_THE_HEADLINE = (
    " The chart uses the exact method, in which no store runs out, so its LOLE is not the headline"
    " figure. Read it for the size of the differences."
)
_CHP_MODELS = {
    "two_state": "Two states, full power",
    "two_state_mean": "Two states, mean power",
    "multi_state": "Several states",
    "monthly": "States by month",
    "day_by_day": "Day by day",
}


def adequacy(tables: ReleaseTables) -> Section:
    release = tables.release
    if "system_indices" not in release:
        return Section("System adequacy")
    totals, every = tables.system_totals, release["system_indices"]
    leading = with_estimate_texts(totals.loc[[n for n in _ON_THE_PAGE if n in totals.index]])
    leading = leading.assign(title=leading.index.map(tables.title)).reset_index()
    remarks, leading["note"] = common_remarks(leading["note"])
    every = every.assign(
        title=every["indicator"].map(title), meaning=every["indicator"].map(define)
    )
    fields = [Field("title", "Index"), Field("method", "Method"), *estimate_fields("Value"), NOTE]
    blocks: list[Block] = [
        _introduction(totals, has_both_methods=every["method"].nunique() > 1),
        Remarks(remarks),
        Listing("", leading, fields),
        Listing(
            "System indices",
            every,
            [Field("period", "Period"), *fields, Field("meaning", "Meaning")],
            sheet="Adequacy",
            page_rows=0,
        ),
        [
            *_hourly_risk(tables),
            *_monthly_risk(tables),
            *_sensitivities(tables),
            *weather_years(tables),
        ],
    ]
    if release.rows("capacity_credit"):
        blocks.append(_capacity_credits(tables, remarks))
    return Section("System adequacy", blocks)


def _introduction(totals: pd.DataFrame, has_both_methods: bool) -> str:
    values, lole = totals["value"], totals.loc[["lole_h_per_yr"]].iloc[0]
    value, interval = supported(lole["value"], lole["lower"], lole["upper"])
    sentences = [
        f"The loss of load expectation (LOLE) is {value} hours a year"
        + (f", with a 90% interval of {interval}." if interval else "."),
        f"The system's units can give at most {amount(values['installed_mw'])} MW, which may be "
        f"less than their rated capacity, and its peak load is "
        f"{amount(values['peak_load_mw'])} MW.",
    ]
    if lole["method"] == "exact":
        sentences.append("The LOLE is calculated exactly from the units' outage probabilities.")
    else:
        sentences.append(
            f"The LOLE comes from {amount(values['simulated_years'])} simulated years, because the "
            "exact method cannot represent a limited store of energy, or more than two areas."
        )
    if interval:
        sentences.append(
            "The intervals allow for the uncertainty in the units' failure and repair rates, and "
            "for any sampling error."
        )
    if has_both_methods:
        sentences.append("The workbook gives the figures of both the exact method and simulation.")
    return " ".join([*sentences, scaling_caveat(float(values["span_h"]))]).strip()


def _capacity_credits(tables: ReleaseTables, remarks: list[str]) -> Listing:
    rows = tables.release["capacity_credit"]
    notes = common_remarks(rows["note"], remarks)[1].groupby(rows["resource"]).last()
    elcc = rows[rows["indicator"] == "elcc_mw"].set_index("resource")[["value", "lower", "upper"]]
    wide = rows.pivot(index="resource", columns="indicator", values="value").join(elcc).join(notes)
    return Listing(
        "Capacity credit",
        with_estimate_texts(wide).reset_index(),
        [
            Field("resource", "Resource"),
            Field("capacity_mw", tables.title("capacity_mw"), "amount"),
            *estimate_fields(tables.title("elcc_mw"), "ELCC"),
            Field("elcc_share", tables.title("elcc_share"), "percent"),
            Field("equivalent_firm_mw", tables.title("equivalent_firm_mw"), "number"),
            NOTE,
        ],
        caption="The effective load carrying capability (ELCC) is the extra load that the resource "
        "lets the system serve at the same risk.",
        sheet="Capacity credit",
    )


def _hourly_risk(tables: ReleaseTables) -> Iterator[Figure]:
    steps = tables.release["system_steps"]
    if steps["length_h"].iloc[0] > 1:
        return
    is_exact = tables.system_totals["method"]["lole_h_per_yr"] == "exact"
    local = steps["timestamp"].dt.tz_convert(tables.release.manifest["timezone"]).dt
    lolp = steps["lolp" if is_exact else "simulated_lolp"].groupby([local.month, local.hour]).mean()
    grid = lolp.unstack().reindex(columns=range(24))
    yield heat_map(
        "Risk of losing load by month and hour",
        [calendar.month_abbr[month] for month in grid.index],
        grid.to_numpy(dtype=float),
        "Hour of the day, local time",
        unit=tables.title("lolp"),
        caption="Each cell is the mean loss of load probability (LOLP) in that hour of the day, by "
        f"{'the exact method' if is_exact else 'simulation'}.",
    )


def _monthly_risk(tables: ReleaseTables) -> Iterator[Figure]:
    rows = headline_rows(tables.release)
    rows = rows[(rows["indicator"] == "lole_h") & rows["period"].str.fullmatch(r".+-\d\d")]
    if len(months := list(rows["period"])) < 2:
        return
    x = np.arange(len(months))
    # With weather years, a month is named as `month-01`, and stands for that month of each year.
    if months[0].startswith("month"):
        ticks = [(float(at), calendar.month_abbr[int(name[-2:])]) for at, name in enumerate(months)]
    else:
        ticks = period_ticks(months, x, 6)
    yield lines(
        "LOLE by month",
        [Curve("", x, rows["value"], rows["lower"], rows["upper"])],
        "Month",
        "LOLE (h)",
        x_ticks=ticks,
        zero=True,
        caption="The band is the 90% interval." if rows["lower"].notna().any() else "",
    )


def _sensitivities(tables: ReleaseTables) -> Iterator[Figure]:
    is_exact = tables.system_totals["method"]["lole_h_per_yr"] == "exact"
    caveat = "" if is_exact else _NOT_THE_HEADLINE
    if len(cuts := tables.release.table("system_bounds", indicator="lole_h")):
        yield lines(
            "LOLE as a fuzzy number",
            [membership("", cuts)],
            "LOLE (h)",
            "Membership α",
            caption="At each level α, the two sides are the exact LOLE with all units at their "
            "best plausible rates at once, and with all at their worst. That range is wider than "
            f"the 90% interval.{caveat}",
        )
    chp = tables.release.table("chp_comparison", indicator="lole_h").dropna(subset="value")
    if len(chp):
        yield bars(
            "LOLE by how CHP is modelled",
            [_CHP_MODELS[name] for name in chp["chp_model"]],
            {"": numbers(chp["value"])},
            "Exact LOLE (h)",
            caption="The models of the combined heat and power (CHP) units run from the simplest, "
            f"at the top, to the most detailed.{caveat}",
        )
