"""First the answers: the fleet's indices, the targets, the trend, and where energy was lost."""

from typing import Any

import numpy as np
import pandas as pd

from ....transforms.columns import numbers
from ....transforms.indices.formulas import INDICES
from ....transforms.notes import Notes
from ...audit.headline import headline_rows
from ..charts.plots import Curve, bars, lines
from ..charts.svg import LOSS_COLOURS
from ..content import NOTE, Block, Card, Field, Listing, Remarks, Section, interval_fields
from ..digits import amount, percent, percent_interval, significant, supported
from .release_tables import HEADLINE, ReleaseTables, form_of, month_ticks, widened

_BY_GROUP = ("eaf", "af", "fof", "pof", "efor", "eford")
_UNEVEN = "Each index covers the units that have its terms, so one may not compare with another."
_MOST_BARS = 12
_MOST_NOTICES = 6
_EVENTS_SEARCHED = 1_000_000


def summary(facts: ReleaseTables) -> Section:
    release, blocks = facts.release, list[Block]()
    total = facts.fleet[
        (facts.fleet["period"] == "total") & facts.fleet["indicator"].isin(HEADLINE)
    ]
    total = total.assign(
        title=[
            f"{INDICES[name].title} ({facts.title(name)})" if "_" not in name else facts.title(name)
            for name in total["indicator"]
        ],
        interval=list(map(percent_interval, total["lower"], total["upper"])),
    )
    blocks.append(_cards(facts, total.dropna(subset="value").set_index("indicator")))
    said = [*release.manifest["warnings"], *release.notices]
    more = [f"{len(said) - _MOST_NOTICES} more are in the manifest."] * (len(said) > _MOST_NOTICES)
    blocks.append(Remarks(said[:_MOST_NOTICES] + more))
    fields = [
        Field("title", "Index"),
        Field("value", "Value", "fine_percent"),
        *interval_fields("percent"),
        Field("unweighted_value", "Unweighted", "fine_percent"),
        Field("units", "Units", "amount"),
        Field("capacity_mw", "MW", "amount"),
        NOTE,
    ]
    blocks.append(
        Listing(
            "Fleet indices", total, fields, "Over the whole window, weighted by capacity.", "Fleet"
        )
    )

    groups = release.table("fleet_indices", period="total", group=["technology", "owner", "area"])
    wide = widened(groups, ["group", "member"])
    if len(wide):
        first = groups[groups["indicator"] == "af"].reset_index(drop=True)
        wide = wide.join(first[["units", "capacity_mw", "note"]])
        uneven = _uneven(groups, ["group", "member"], _BY_GROUP)
        wide["note"] = (Notes.of(wide["note"]) + Notes.where(uneven, _UNEVEN)).column()
        wide = wide[(wide.groupby("group")["member"].transform("size") > 1) & (wide["units"] > 0)]
        keys = [
            Field("group", "By"),
            Field("member", "Group"),
            Field("units", "Units", "amount"),
            Field("capacity_mw", "MW", "amount"),
        ]
        shown = facts.index_fields(wide, _BY_GROUP)
        blocks.append(
            Listing("By technology, owner and area", wide, [*keys, *shown, NOTE], sheet="Groups")
        )
    return Section("Summary", blocks)


def _uneven(rows: pd.DataFrame, key: list[str], names: tuple[str, ...]) -> np.ndarray:
    """Where these indices are not all of the same units."""
    units = widened(rows, key, "units").reindex(columns=list(names)).replace(0, np.nan)
    return (units.max(axis=1) > units.min(axis=1)).to_numpy()


def _cards(facts: ReleaseTables, total: pd.DataFrame) -> list[Card]:
    release, cards = facts.release, []
    if "system_indices" in release:
        row = headline_rows(release).query("indicator == 'lole_h_per_yr'").iloc[0]
        value, interval = supported(row["value"], row["lower"], row["upper"])
        how = "exact" if row["method"] == "exact" else "simulated"
        cards.append(
            Card(f"Loss of load, {how} (h a year)", value, interval and f"90%: {interval}")
        )
    forced = [name for name in ("eford", "efor", "for", "efof", "fof") if name in total.index][:1]
    for name in (name for name in ("eaf", "af", *forced) if name in total.index):
        interval = total["interval"][name]
        cards.append(
            Card(
                INDICES[name].title,
                percent(total["value"][name]),
                interval and f"90%: {interval}",
            )
        )
    if release.rows("targets"):
        verdicts = release["targets"]["verdict"]
        missed, unknown = (verdicts == "missed").sum(), (verdicts == "unknown").sum()
        detail = f"of {len(verdicts):,}" + f"; {unknown:,} unknown" * bool(unknown)
        cards.append(Card("Targets missed", f"{missed:,}", detail, bool(missed)))
    read, aside = release["input_summary"][["rows_read", "set_aside"]].sum()
    return [*cards, Card("Input rows set aside", f"{aside:,}", f"of {read:,} read", bool(aside))]


def targets(facts: ReleaseTables) -> Section:
    if not facts.release.rows("targets"):
        return Section("Targets")
    rows = facts.release["targets"]
    rows = rows.sort_values(
        "verdict", key=lambda own: own.map({"missed": 0, "unknown": 1, "met": 2}), kind="stable"
    )

    def shown(indicator: str, value: float, digits: int) -> str:
        return (
            percent(value, digits)
            if form_of(indicator) == "percent"
            else significant(value, digits + 2)
        )

    def worded(row: dict[Any, Any]) -> tuple[str, str, str]:
        name, limits = row["indicator"], {"at least": row["minimum"], "at most": row["maximum"]}
        limits = {word: limit for word, limit in limits.items() if not np.isnan(limit)}
        # A figure just past its target must not be rounded onto it.
        digits = next(
            (
                n
                for n in (1, 2, 3)
                if all(
                    shown(name, row["value"], n) != shown(name, limit, n)
                    for limit in limits.values()
                )
            ),
            1,
        )
        target = " and ".join(f"{word} {shown(name, limit, 1)}" for word, limit in limits.items())
        ends = [shown(name, row[end], 1) for end in ("lower", "upper")]
        return (
            shown(name, row["value"], digits),
            " to ".join(ends) * (not np.isnan(row["lower"])),
            target,
        )

    page = pd.DataFrame(
        map(worded, rows.head(300).to_dict("records")),
        rows.index[:300],
        ["text", "interval", "target"],
    )
    rows = rows.join(page).assign(title=rows["indicator"].map(facts.title))
    fields = [
        Field("verdict", "Verdict", "code"),
        Field("level", "Level"),
        Field("subject", "Whose"),
        Field("title", "Index"),
        Field("period", "Period"),
        Field("value", "Value", "number", "text"),
        *interval_fields("number"),
        Field("target", "Target", only="page"),
        Field("minimum", "At least", "number", only="workbook"),
        Field("maximum", "At most", "number", only="workbook"),
        NOTE,
    ]
    open_rows = int((rows["verdict"] != "met").sum())
    most = min(len(rows) if len(rows) <= 20 else max(open_rows, 1), 300)
    return Section("Targets", [Listing("", rows, fields, "Misses come first.", "Targets", most)])


def trend(facts: ReleaseTables) -> Section:
    wide = widened(facts.fleet, ["period"])
    months = wide[wide["period"].str.fullmatch(r"\d{4}-\d\d")]
    x, figures = np.arange(len(months)), []
    for title, names in (
        ("Availability", ("eaf", "af")),
        ("Forced loss", ("eford", "efof", "fof")),
    ):
        curves = [
            Curve(own.heading, x, months[own.name] * 100)
            for own in facts.index_fields(months, names)
        ]
        if curves and len(months) > 1:
            ticks = month_ticks(list(months["period"]), x, 6)
            figures.append(
                lines(
                    f"{title} by month",
                    curves,
                    "Month",
                    "Index (%)",
                    x_ticks=ticks,
                    zero=title != "Availability",
                )
            )
    fields = [Field("period", "Period"), *facts.index_fields(wide)]
    years = wide[wide["period"].str.fullmatch(r"\d{4}")]
    brief = years if len(years) > 1 else wide[wide["period"].str.contains("Q")]
    cut = [] if facts.window is None else facts.window.periods.query("cut")["period"].tolist()
    partial = ", ".join(name for name in cut if name in set(brief["period"]))
    return Section(
        "Trend",
        [
            figures,
            Listing(
                "",
                brief if len(brief) > 1 and fields[1:] else brief[:0],
                fields,
                f"The window holds only part of {partial}. " * bool(partial)
                + _UNEVEN * bool(_uneven(facts.fleet, ["period"], HEADLINE).any()),
            ),
            Listing("Fleet indices by period", wide, fields, sheet="Fleet by period", page_rows=0),
        ],
    )


def losses(facts: ReleaseTables) -> Section:
    units, figures = facts.units[facts.units["lost_gwh"] > 0], []
    if units.empty:
        return Section("Lost energy")
    top, total = units.head(_MOST_BARS), units[list(LOSS_COLOURS)].sum()
    stacks = {kind: numbers(top[kind]) for kind in LOSS_COLOURS}
    share = (
        f"These {len(top)} units account for {percent(top['lost_gwh'].sum() / total.sum(), 0)}"
        " of it."
    )
    figures.append(
        bars(
            "Units that lost the most",
            list(top.index),
            stacks,
            "Lost energy (GWh)",
            colours=LOSS_COLOURS,
            caption=share * (len(top) < len(units)),
        )
    )

    rows = facts.release["energy_losses"].fillna({"cause_code": "not stated"})
    causes = (rows.pivot_table("lost_mwh", "cause_code", "loss_class", "sum") / 1000).reindex(
        columns=list(LOSS_COLOURS)
    )
    causes = causes.assign(
        lost_gwh=causes.sum(axis=1), events=rows.groupby("cause_code")["events"].sum()
    )
    causes = causes[causes["lost_gwh"] > 0].sort_values("lost_gwh", ascending=False)
    causes["example"] = _descriptions(facts, list(causes.index[:100]))
    if len(causes):
        top = causes.head(_MOST_BARS)
        names = [f"{code} {words}".strip() for code, words in top["example"].fillna("").items()]
        stacks = {kind: numbers(top[kind]) for kind in LOSS_COLOURS}
        caption = (
            "Logged events only, by cause code. Any words are those of the cause's largest event."
        )
        figures.append(
            bars(
                "Causes that cost the most",
                names,
                stacks,
                "Lost energy (GWh)",
                colours=LOSS_COLOURS,
                caption=caption,
            )
        )
    parts = ", ".join(f"{amount(gwh)} {kind}" for kind, gwh in total.items() if gwh > 0)
    fields = [
        Field("cause_code", "Cause"),
        Field("example", "Its largest event"),
        Field("events", "Events", "amount"),
        Field("lost_gwh", "Lost (GWh)", "amount"),
        *(Field(kind, f"{kind.capitalize()} (GWh)", "amount") for kind in LOSS_COLOURS),
    ]
    return Section(
        "Lost energy",
        [
            (
                f"Outages and deratings on record took {amount(total.sum())} GWh of capability:"
                f" {parts}."
            ),
            figures,
            Listing(
                "Lost energy by cause", causes.reset_index(), fields, sheet="Causes", page_rows=0
            ),
        ],
    )


def _descriptions(facts: ReleaseTables, causes: list[str]) -> "pd.Series[str]":
    if facts.release.rows("events") > _EVENTS_SEARCHED:
        return pd.Series(dtype="str")
    events = facts.release.table(
        "events", ["cause_code", "description", "lost_mwh"], cause_code=causes
    ).dropna()
    largest = events.loc[events.groupby("cause_code")["lost_mwh"].idxmax()]
    return largest.set_index("cause_code")["description"].astype("str")
