"""The areas and their ties, and the weather years."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ....models.adequacy.system import Area, System
from ....transforms.columns import numbers
from ....transforms.system.caveats import sentences
from ...release.reading import Release
from ...study.areas import Tie, modelled_ties
from ..charts.network import CONGESTED, FREE, MOST_NARROW_AREAS, AreaRisk, Link, area_map
from ..charts.plots import bars
from ..content import (
    NOTE,
    Block,
    Field,
    Figure,
    Form,
    Listing,
    Remarks,
    Section,
    estimate_fields,
    with_estimate_texts,
)
from ..digits import percent, significant
from .release_tables import ReleaseTables

_AREA_FORMS: dict[str, Form] = {
    "lole_d_per_yr": "number",
    "eens_mwh_per_yr": "number",
    "peak_load_mw": "amount",
    "installed_mw": "amount",
}


@dataclass(frozen=True)
class _Use:
    """How to list a table of what the ties, or the demand responses, did in the simulation."""

    table: str
    title: str
    caption: str
    # The first label names the tie or the resource.
    labels: list[Field]
    forms: dict[str, Form]


_USES = (
    _Use(
        table="tie_indices",
        title="Ties",
        caption="These are the means of the simulated years. Power flows only to cover a shortage "
        "or to refill storage, so no trade for price is included.",
        labels=[Field("tie", "Tie"), Field("from_area", "From"), Field("to_area", "To")],
        forms=dict.fromkeys(
            ("forward_mwh", "reverse_mwh", "in_use_h", "at_limit_h", "congested_h"), "number"
        ),
    ),
    _Use(
        table="demand_response_indices",
        title="Demand response",
        caption="These are the means of the simulated years. Load that is reduced by agreement is "
        "not counted as a loss of load.",
        labels=[Field("resource", "Resource"), Field("area", "Area")],
        forms=dict.fromkeys(("relief_mwh", "called_h", "unpaid_mwh"), "number"),
    ),
)


def common_remarks(
    notes: pd.Series, known: list[str] | None = None
) -> "tuple[list[str], pd.Series[str]]":
    """The sentences that most of these notes share, or else `known`; and the notes without them."""
    split = [sentences(note) for note in notes.astype("str").fillna("")]
    if known is None:
        counts = Counter(sentence for each in split for sentence in dict.fromkeys(each) if sentence)
        known = [sentence for sentence, count in counts.items() if 2 * count > len(split)]
    rest = [" ".join(sentence for sentence in each if sentence not in known) for each in split]
    return known, pd.Series([note or None for note in rest], notes.index, "str", notes.name)


def weather_years(tables: ReleaseTables) -> Iterator[Figure]:
    if not tables.release.rows("weather_year_indices"):
        return
    rows = tables.release.table("weather_year_indices", area="all", indicator="lole_h")
    if len(rows := rows[rows["headline"]]) > 1:
        yield bars(
            "LOLE by weather year",
            [f"{year:.0f}" for year in rows["weather_year"]],
            {"": numbers(rows["value"])},
            "LOLE (h)",
            caption="Each bar is the same system under the load and weather of that year.",
        )


def areas(tables: ReleaseTables) -> Section:
    release, blocks, title = tables.release, list[Block](), "Demand response"
    remarks: list[str] = []
    if release.rows("area_indices") and len(release.manifest["settings"]["areas"]) > 1:
        rows = release.table("area_indices", period="total").query("headline")
        lole = with_estimate_texts(rows[rows["indicator"] == "lole_h_per_yr"])
        remarks, lole["note"] = common_remarks(lole["note"])
        others = rows.pivot(index="area", columns="indicator", values="value")[list(_AREA_FORMS)]
        fields = [
            Field("area", "Area"),
            *estimate_fields(tables.title("lole_h_per_yr")),
            *_fields(tables, _AREA_FORMS),
            NOTE,
        ]
        listing = Listing("Areas", lole.join(others, on="area"), fields, sheet="Areas")
        blocks += [_introduction(tables), Remarks(remarks), [_map(release, lole)], listing]
        title = "Areas and ties"
    for use in _USES:
        if release.rows(use.table):
            blocks.append(_use_listing(tables, use, remarks))
    return Section(title, blocks)


def _fields(tables: ReleaseTables, forms: dict[str, Form]) -> list[Field]:
    return [Field(name, tables.title(name), form) for name, form in forms.items()]


def _use_listing(tables: ReleaseTables, use: _Use, remarks: list[str]) -> Listing:
    rows, key = tables.release[use.table], use.labels[0].name
    rows = rows[rows["indicator"].isin(list(use.forms))]
    rows = rows.assign(note=common_remarks(rows["note"], remarks)[1])
    wide = rows.groupby(key, sort=False).first()
    wide = wide.join(rows.pivot(index=key, columns="indicator", values="value")).reset_index()
    fields = [*use.labels, *_fields(tables, use.forms), NOTE]
    return Listing(use.title, wide, fields, caption=use.caption, sheet=use.title)


def _introduction(tables: ReleaseTables) -> str:
    paragraph = (
        "An area exports only the capacity that it does not need itself. Where the surplus cannot "
        "cover every area that is short, each loses the same share of its deficit, as far as the "
        "ties allow."
    )
    totals = tables.system_totals["value"]
    if np.isnan(totals["share_due_to_ties"]):
        return paragraph
    return (
        f"{paragraph} The ties' limits and outages cause {percent(totals['share_due_to_ties'], 0)} "
        "of the unserved energy. With unlimited ties, the system's LOLE over the whole load series "
        f"would be {significant(totals['lole_h_unlimited_ties'], 2)} hours instead of "
        f"{significant(totals['lole_h'], 2)}."
    )


def _map(release: Release, lole: pd.DataFrame) -> Figure:
    title, names = "Areas, ties and their risk", list(lole["area"])
    risks = list(map(AreaRisk, names, lole["value"], lole["text"]))
    return Figure(
        title,
        area_map(title, risks, _links(release, names)),
        caption="Each circle gives an area's LOLE in hours a year. Each line gives the transfer "
        "limit and the hours of congestion. Where the limit depends on the direction, the first "
        "figure is from the area that comes first in the table below.",
        wide=len(names) > MOST_NARROW_AREAS,
        legend=(("Congested at times", CONGESTED), ("Never congested", FREE)),
    )


def _links(release: Release, names: list[str]) -> list[Link]:
    ties = modelled_ties([Tie(**tie) for tie in release.manifest["settings"]["ties"]])
    system = System([Area(name, [], [0]) for name in names], ties)
    congested = release.table("tie_indices", indicator="congested_h").set_index("tie")["value"]
    # Parallel ties are congested together, so any one of them gives the pair's hours.
    congested_h = {
        (min(ends), max(ends)): congested[tie.name]
        for tie, ends in zip(ties, system.ends.tolist(), strict=True)
    }
    mw = system.transfer_mw()
    return [
        Link(a, b, forward_mw=mw[a, b], reverse_mw=mw[b, a], congested_h=hours)
        for (a, b), hours in congested_h.items()
    ]
