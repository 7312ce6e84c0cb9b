"""The table of every unit's indices, and the workbook's sheets by year and by month."""

from collections.abc import Iterator
from dataclasses import replace

from ....transforms.indices.formulas import INDICES
from ..content import NOTE, Block, Field, Listing, Omission, Section, interval_fields
from ..digits import percent_interval
from .release_tables import HEADLINE, ReleaseTables, reasons_for_nulls, widened
from .unit_details import unit_anchors

_MOST_PAGE_ROWS = 5_000
_MOST_SHEET_ROWS = 25_000
# The page shows the last two of these that the records support, and the interval of the last.
_OUTAGE_INDICES = ("fof", "efof", "for", "efor", "eford")


def unit_table(tables: ReleaseTables) -> Section:
    if tables.units.empty:
        return Section("Units")
    totals = tables.unit_totals
    rows = tables.units.assign(anchor=unit_anchors(tables)).reset_index()
    rows = rows.join(widened(totals, ["unit_id"]).set_index("unit_id"), on="unit_id")
    outage_indices = [field.name for field in tables.index_fields(rows, _OUTAGE_INDICES)]
    on_page = {"eaf", "af", "pof", *outage_indices[-2:]}
    indices = tables.index_fields(rows, list(dict.fromkeys([*HEADLINE, *INDICES])))
    labels = [Field("name", "Name", only="workbook"), Field("technology", "Technology")]
    fields = [
        Field("unit_id", "Unit"),
        *(field for field in labels if rows[field.name].notna().any()),
        Field("capacity_mw", "MW", "amount"),
    ]
    for index in indices:
        fields.append(index if index.name in on_page else replace(index, only="workbook"))
        if index.name in outage_indices[-1:]:
            ends = totals[totals["indicator"] == index.name].set_index("unit_id")
            rows = rows.join(ends[["lower", "upper"]], on="unit_id")
            rows["interval"] = list(map(percent_interval, rows["lower"], rows["upper"]))
            fields += interval_fields("percent", index.heading)
    if rows["lost_gwh"].notna().any():
        fields.append(Field("lost_gwh", "Lost (GWh)", "amount"))
    page_indices = [index for index in indices if index.name in on_page]
    rows["note"] = reasons_for_nulls(rows, totals, ["unit_id"], page_indices).fillna(rows["note"])
    listing = Listing(
        "",
        rows,
        [*fields, NOTE],
        caption="The indices cover the whole study period. The units that lost the most energy "
        "are listed first.",
        sheet="Units",
        page_rows=_MOST_PAGE_ROWS,
        searchable=True,
    )
    return Section("Units", [listing, *_by_period(tables, [index.name for index in indices])])


def _by_period(tables: ReleaseTables, known_indices: list[str]) -> Iterator[Block]:
    indices = [name for name in HEADLINE if name in known_indices]
    for kind in ("year", "month" if tables.periods("month") else "quarter"):
        periods = tables.periods(kind)
        if len(periods) < 2:
            continue
        if len(periods) * len(tables.units) > _MOST_SHEET_ROWS:
            yield Omission(
                f"The units' indices by {kind} are too many for the workbook. They are in the "
                "release's unit_indices table."
            )
            continue
        key = ["unit_id", "period"]
        long = tables.release.table(
            "unit_indices", [*key, "indicator", "value"], period=periods, indicator=indices
        )
        rows = widened(long, key)
        yield Listing(
            f"Unit indices by {kind}",
            rows,
            [Field("unit_id", "Unit"), Field("period", "Period"), *tables.index_fields(rows)],
            caption="A blank cell is a value that the records do not support. The release's "
            "unit_indices table gives the reason.",
            sheet=f"Units by {kind}",
            page_rows=0,
        )
