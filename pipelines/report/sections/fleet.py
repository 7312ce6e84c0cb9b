"""The report's opening sections: the fleet's indices, the targets and the trend."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ....models.arrays import Flags
from ....transforms.indices.formulas import INDICES
from ....transforms.notes import Notes
from ...audit.periods import PERIOD_PATTERNS
from ..charts.plots import Curve, lines
from ..content import NOTE, Card, Field, Figure, Listing, Remarks, Section, interval_fields
from ..digits import percent, percent_interval, significant, supported
from .release_tables import (
    HEADLINE,
    ReleaseTables,
    form_of,
    period_ticks,
    reasons_for_nulls,
    widened,
)

_GROUP_INDICES = ("eaf", "af", "fof", "pof", "efor", "eford")
_DIFFERENT_UNITS = (
    "Each index covers only the units whose records give the hours that it needs, so the indices "
    "may not be comparable with each other."
)
_MOST_NOTICES = 6
_MOST_TARGETS = 300
# With more targets than this, the page lists only those that are missed or unknown.
_FEW_TARGETS = 20
_UNITS_AND_CAPACITY = [Field("units", "Units", "amount"), Field("capacity_mw", "MW", "amount")]


def summary(tables: ReleaseTables) -> Section:
    fleet = tables.fleet
    totals = fleet[(fleet["period"] == "total") & fleet["indicator"].isin(HEADLINE)]
    totals = totals.assign(
        title=[
            tables.title(name) if "_" in name else f"{INDICES[name].title} ({tables.title(name)})"
            for name in totals["indicator"]
        ],
        interval=list(map(percent_interval, totals["lower"], totals["upper"])),
    )
    notices = [*tables.release.manifest["warnings"], *tables.release.notices]
    if (more := len(notices) - _MOST_NOTICES) > 0:
        notices[_MOST_NOTICES:] = [f"The release's manifest.json lists {more} more."]
    indices = Listing(
        "Fleet indices",
        totals,
        [
            Field("title", "Index"),
            Field("value", "Value", "fine_percent"),
            *interval_fields("percent"),
            Field("unweighted_value", "Unweighted", "fine_percent"),
            *_UNITS_AND_CAPACITY,
            NOTE,
        ],
        caption="Each value covers the whole study period, with the units weighted by capacity. "
        "The last columns count the units whose records support the index.",
        sheet="Fleet",
    )
    cards = _cards(tables, totals.dropna(subset="value").set_index("indicator"))
    return Section("Summary", [cards, Remarks(notices), indices, *_by_group(tables)])


def _by_group(tables: ReleaseTables) -> list[Listing]:
    key = ["group", "member"]
    rows = tables.release.table(
        "fleet_indices", period="total", group=["technology", "owner", "area"]
    )
    if rows.empty:
        return []
    availability = rows[rows["indicator"] == "af"].reset_index(drop=True)
    wide = widened(rows, key).join(availability[["units", "capacity_mw", "note"]])
    is_shown = (wide.groupby("group")["member"].transform("size") > 1) & (wide["units"] > 0)
    fields = tables.index_fields(wide[is_shown], _GROUP_INDICES)
    reasons = reasons_for_nulls(wide, rows, key, fields)
    is_repeated = np.array(list(map(str.endswith, reasons.fillna(""), wide["note"].fillna(""))))
    notes = Notes.of(reasons) + Notes.of(wide["note"].mask(is_repeated))
    notes += Notes.where(_covers_different_units(rows, key, _GROUP_INDICES), _DIFFERENT_UNITS)
    return [
        Listing(
            "By technology, owner and area",
            wide.assign(note=notes.column())[is_shown],
            [Field("group", "By"), Field("member", "Group"), *_UNITS_AND_CAPACITY, *fields, NOTE],
            sheet="Groups",
        )
    ]


def _covers_different_units(rows: pd.DataFrame, key: list[str], names: Sequence[str]) -> Flags:
    units = widened(rows, key, "units").reindex(columns=list(names)).replace(0, np.nan)
    return (units.max(axis=1) > units.min(axis=1)).to_numpy()


def _cards(tables: ReleaseTables, totals: pd.DataFrame) -> list[Card]:
    release, cards = tables.release, []
    if "system_indices" in release:
        lole = tables.system_totals.loc[["lole_h_per_yr"]].iloc[0]
        value, interval = supported(lole["value"], lole["lower"], lole["upper"])
        method = "exact" if lole["method"] == "exact" else "simulated"
        title = f"Loss of load, {method} (h a year)"
        cards.append(Card(title, value, interval and f"90%: {interval}"))
    forced = [name for name in ("eford", "efor", "for", "efof", "fof") if name in totals.index]
    for name in ("eaf", "af", *forced[:1]):
        if name in totals.index:
            value, interval = percent(totals["value"][name]), totals["interval"][name]
            details = [f"90%: {interval}"] * bool(interval)
            # Two cards that cover different units must not be read as a difference.
            if (units := totals["units"][name]) < totals["units"].max():
                details.append(f"{units:,.0f} of {totals['units'].max():,.0f} units")
            cards.append(Card(INDICES[name].title, value, "; ".join(details)))
    if release.rows("targets"):
        verdicts = release["targets"]["verdict"]
        missed, unknown = (verdicts == "missed").sum(), (verdicts == "unknown").sum()
        detail = f"of {len(verdicts):,}" + (f"; {unknown:,} unknown" if unknown else "")
        cards.append(Card("Targets missed", f"{missed:,}", detail, alert=bool(missed)))
    read, aside = release["input_summary"][["rows_read", "set_aside"]].sum()
    rows = Card("Input rows set aside", f"{aside:,}", f"of {read:,} read", alert=bool(aside))
    return [*cards, rows]


class _TargetTexts(NamedTuple):
    text: str
    interval: str
    target: str


def _target_texts(row: dict[Any, Any]) -> _TargetTexts:
    def text(value: float, digits: int = 1) -> str:
        is_share = form_of(row["indicator"]) == "percent"
        return percent(value, digits) if is_share else significant(value, digits + 2)

    sides = {"at least": row["minimum"], "at most": row["maximum"]}
    limits = {words: limit for words, limit in sides.items() if not np.isnan(limit)}
    # A figure just past its target must not be rounded onto it.
    telling_apart = (
        digits
        for digits in (1, 2, 3)
        if all(text(row["value"], digits) != text(limit, digits) for limit in limits.values())
    )
    digits = next(telling_apart, 1)
    return _TargetTexts(
        text=text(row["value"], digits),
        interval="" if np.isnan(row["lower"]) else f"{text(row['lower'])} to {text(row['upper'])}",
        target=" and ".join(f"{words} {text(limit, digits)}" for words, limit in limits.items()),
    )


def targets(tables: ReleaseTables) -> Section:
    if not tables.release.rows("targets"):
        return Section("Targets")
    order = {"missed": 0, "unknown": 1, "met": 2}
    rows = tables.release["targets"].sort_values(
        "verdict", key=lambda verdicts: verdicts.map(order), kind="stable"
    )
    on_page = rows.head(_MOST_TARGETS)
    texts = pd.DataFrame(list(map(_target_texts, on_page.to_dict("records"))), on_page.index)
    rows = rows.join(texts).assign(title=rows["indicator"].map(tables.title))
    fields = [
        Field("verdict", "Verdict", "code"),
        Field("level", "Level"),
        Field("subject", "Subject"),
        Field("title", "Index"),
        Field("period", "Period"),
        Field("value", "Value", "number", text_column="text"),
        *interval_fields("number"),
        Field("target", "Target", only="page"),
        Field("minimum", "At least", "number", only="workbook"),
        Field("maximum", "At most", "number", only="workbook"),
        NOTE,
    ]
    not_met = int((on_page["verdict"] != "met").sum())
    listing = Listing(
        "",
        rows,
        fields,
        caption='Missed targets are listed first. The period "total" is the whole study period.',
        sheet="Targets",
        page_rows=len(rows) if len(rows) <= _FEW_TARGETS else max(not_met, 1),
    )
    return Section("Targets", [listing])


def trend(tables: ReleaseTables) -> Section:
    """Charts by the finest kind of period that the release has, and a table by the coarsest."""
    wide = widened(tables.fleet, ["period"])
    fields = tables.index_fields(wide)
    wide["note"] = reasons_for_nulls(wide, tables.fleet, ["period"], fields)
    columns = [Field("period", "Period"), *fields, NOTE]
    sheet = Listing("Fleet indices by period", wide, columns, sheet="Fleet by period", page_rows=0)
    kinds = [kind for kind in PERIOD_PATTERNS if len(tables.periods(kind)) > 1]
    if not (kinds and fields and tables.window):
        return Section("Trend", [sheet])
    finest, coarsest = (wide[wide["period"].isin(tables.periods(kinds[at]))] for at in (0, -1))
    cut_short = set(tables.window.periods.query("cut")["period"])
    sentences = []
    if partial := [period for period in coarsest["period"] if period in cut_short]:
        sentences.append(f"The study period covers only part of {' and '.join(partial)}.")
    if _covers_different_units(tables.fleet, ["period"], HEADLINE).any():
        sentences.append(_DIFFERENT_UNITS)
    title = f"Fleet indices by {kinds[-1]}"
    table = Listing(title, coarsest, columns, caption=" ".join(sentences))
    return Section("Trend", [_trend_figures(tables, finest, kinds[0]), table, sheet])


def _trend_figures(tables: ReleaseTables, wide: pd.DataFrame, kind: str) -> list[Figure]:
    x, figures = np.arange(len(wide)), []
    for subject, names in (
        ("Availability", ("eaf", "af")),
        ("Forced outages", ("eford", "efof", "fof")),
    ):
        if fields := tables.index_fields(wide, names):
            figure = lines(
                f"{subject} by {kind}",
                [Curve(field.heading, x, wide[field.name] * 100) for field in fields],
                kind.capitalize(),
                "Index (%)",
                x_ticks=period_ticks(list(wide["period"]), x, 6),
                zero=subject != "Availability",
            )
            figures.append(figure)
    return figures
