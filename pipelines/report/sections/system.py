"""System adequacy and operating reserve."""

import calendar
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ....transforms.columns import numbers
from ....transforms.system.caveats import scaling_caveat
from ...audit.glossary import define, title
from ...audit.headline import headline_rows
from ..charts.plots import Curve, bars, heat_map, lines
from ..content import NOTE, Block, Field, Figure, Form, Listing, Remarks, Section, interval_fields
from ..digits import amount, percent, significant, supported
from .areas import common_remarks, weather_years
from .release_tables import ReleaseTables, month_ticks
from .uncertainty import membership

_SHOWN = [
    *(
        "lole_h_per_yr",
        "lole_d_per_yr",
        "eens_mwh_per_yr",
        "lolf_per_yr",
        "loss_duration_h",
        "p95_eens_mwh",
    ),
    *("cvar95_eens_mwh", "peak_load_at_target_mw", "worst_year_lole_h", "weather_deviation_lole_h"),
]
_CHP_MODELS = {
    "two_state": "Two states, full power",
    "two_state_mean": "Two states, mean power",
    "multi_state": "Several states",
    "monthly": "States by month",
    "day_by_day": "Day by day",
}
_MOST_CASES = 12


def adequacy(facts: ReleaseTables) -> Section:
    release = facts.release
    if "system_indices" not in release:
        return Section("System adequacy")
    rows, quoted = release["system_indices"], headline_rows(release)
    total = quoted[quoted["period"] == "total"]
    known = dict(zip(total["indicator"], total["value"], strict=True))
    brief = pd.concat([total[total["indicator"] == name] for name in _SHOWN])
    texts = pd.DataFrame(
        map(supported, brief["value"], brief["lower"], brief["upper"]),
        brief.index,
        ["text", "interval"],
    )
    brief = brief.join(texts).assign(title=brief["indicator"].map(facts.title))
    shared, notes = common_remarks(brief["note"])
    fields = [
        Field("title", "Index"),
        Field("method", "Method"),
        Field("value", "Value", "number", "text"),
        *interval_fields("number"),
        NOTE,
    ]
    lead = total[total["indicator"] == "lole_h_per_yr"].iloc[0]
    value, interval = supported(lead["value"], lead["lower"], lead["upper"])
    how = (
        "It is worked out exactly."
        if lead["method"] == "exact"
        else f"It is from {amount(known['simulated_years'])} simulated years, because only the"
        " simulation sees energy run out, or follows more than two areas."
    )
    of_both = " The workbook has both methods' figures." * ("simulated_years" in known)
    blocks: list[Block] = [
        f"The expected loss of load is {value} hours a year"
        + f", with a 90% interval of {interval}" * bool(interval)
        + f". {how} {amount(known['installed_mw'])} MW of units face a peak load of"
        f" {amount(known['peak_load_mw'])} MW. Each interval holds the uncertainty in the units'"
        f" rates, and any sampling error.{of_both} {scaling_caveat(known['span_h'])}".strip(),
        Remarks(shared),
        Listing("", brief.assign(note=notes), fields),
        Listing(
            "System indices",
            rows.assign(title=rows["indicator"].map(title), meaning=rows["indicator"].map(define)),
            [Field("period", "Period"), *fields, Field("meaning", "Meaning")],
            sheet="Adequacy",
            page_rows=0,
        ),
        [*_risk_figures(facts, quoted, lead["method"] == "simulation"), *weather_years(facts)],
    ]
    credits = release["capacity_credit"]
    if len(credits):
        wide = credits.pivot(index="resource", columns="indicator", values="value").join(
            common_remarks(credits["note"], shared)[1].groupby(credits["resource"]).last()
        )
        ends = credits[credits["indicator"] == "elcc_mw"].set_index("resource")
        wide = wide.join(ends.reindex(columns=["lower", "upper"]))
        wide["interval"] = [
            supported(*own)[1] for own in wide[["elcc_mw", "lower", "upper"]].to_numpy()
        ]
        forms: dict[str, Form] = {
            "capacity_mw": "amount",
            "elcc_mw": "number",
            "elcc_share": "percent",
            "equivalent_firm_mw": "number",
        }
        columns = [Field(name, facts.title(name), form) for name, form in forms.items()]
        columns[2:2] = interval_fields("number", "ELCC")
        blocks.append(
            Listing(
                "Capacity credit",
                wide.reset_index(),
                [Field("resource", "Resource"), *columns, NOTE],
                sheet="Capacity credit",
            )
        )
    return Section("System adequacy", blocks)


def _risk_figures(facts: ReleaseTables, rows: pd.DataFrame, simulated: bool) -> Iterator[Figure]:
    release, steps = facts.release, facts.release["system_steps"]
    local = steps["timestamp"].dt.tz_convert(release.manifest["timezone"]).dt
    if steps["length_h"].iloc[0] <= 1:
        chance = (
            steps["simulated_lolp" if simulated else "lolp"]
            .groupby([local.month, local.hour])
            .mean()
        )
        grid = chance.unstack().reindex(columns=range(24))
        caption = (
            f"The mean {facts.title('lolp')} of each hour,"
            f" {'simulated' if simulated else 'by the exact method'}."
        )
        names = [calendar.month_abbr[month] for month in grid.index]
        yield heat_map(
            "Loss risk by month and hour",
            names,
            grid.to_numpy(dtype=float),
            "Hour of the day, local time",
            "LOLP",
            caption,
        )

    months = rows[(rows["indicator"] == "lole_h") & rows["period"].str.fullmatch(r".+-\d\d")]
    if len(names := list(months["period"].unique())) > 1:
        x = np.arange(len(names))
        curves = [
            Curve(str(method).capitalize(), x, own["value"], own["lower"], own["upper"])
            for method, own in months.groupby("method")
        ]
        yield lines(
            "LOLE by month",
            curves,
            "Month",
            "LOLE (h)",
            x_ticks=[(at, calendar.month_abbr[int(name[-2:])]) for at, name in enumerate(names)]
            if names[0].startswith("month")
            else month_ticks(names, x, 6),
            zero=True,
            caption="With 90% intervals.",
        )
    if len(cuts := release.table("system_bounds", indicator="lole_h")):
        caption = "The exact LOLE, with every unit's rates at the ends of their α-cuts together."
        yield lines(
            "LOLE as a fuzzy number",
            [membership("", cuts)],
            "LOLE (h)",
            "Membership α",
            caption=caption,
        )
    if len(chp := release.table("chp_comparison", indicator="lole_h").dropna(subset="value")):
        names = [_CHP_MODELS[name] for name in chp["chp_model"]]
        yield bars(
            "LOLE by how CHP is modelled", names, {"": numbers(chp["value"])}, "Exact LOLE (h)"
        )


def reserve(facts: ReleaseTables) -> Section:
    release = facts.release
    if "reserve_indices" not in release:
        return Section("Operating reserve")
    rows = release["reserve_indices"]
    texts = [
        (
            amount(value)
            if name.endswith(("_mw", "_h", "units"))
            else percent(value, 3)
            if value > 0.99
            else significant(value)
        )
        for name, value in zip(rows["indicator"], rows["value"], strict=True)
    ]
    rows = rows.assign(title=rows["indicator"].map(facts.title), text=texts)
    figures = []
    for case, own in list(release["area_risk"].groupby("case", sort=False))[:_MOST_CASES]:
        curves = [Curve("With what joins", own["time_h"], own["risk"])]
        curves += [Curve("Committed units alone", own["time_h"], own["unaided_risk"])] * (
            not own["risk"].equals(own["unaided_risk"])
        )
        figures.append(
            lines(
                f"Area risk: {case}",
                curves,
                "Time from now (h)",
                "Risk up to that time (probability)",
                zero=True,
            )
        )
    for case, own in list(
        release["commitments"].dropna(subset="timestamp").groupby("case", sort=False)
    )[:_MOST_CASES]:
        share = np.linspace(0, 1, 201)
        curves = [
            Curve(label, share * 100, own[name].quantile(1 - share))
            for name, label in (("committed_mw", "Committed"), ("load_mw", "Load"))
        ]
        figures.append(
            lines(
                f"Commitment: {case}",
                curves,
                "Share of the time reached or passed (%)",
                "Power (MW)",
                zero=True,
            )
        )
    fields = [
        Field("case", "Case"),
        Field("title", "Figure"),
        Field("value", "Value", "number", "text"),
        NOTE,
    ]
    return Section(
        "Operating reserve", [figures, Listing("", rows, fields, sheet="Reserve", page_rows=200)]
    )
