"""The areas and their ties, and the weather years."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ....models.adequacy.system import Area, System
from ....transforms.columns import numbers
from ...audit.headline import headline_rows
from ...release.reading import Release
from ...study.areas import Tie, modelled_ties
from ..charts.network import CONGESTED, FREE, Link, area_map
from ..charts.plots import bars
from ..content import NOTE, Block, Field, Figure, Form, Listing, Remarks, Section, interval_fields
from ..digits import percent, significant, supported
from .release_tables import ReleaseTables

_OF_AN_AREA: dict[str, Form] = {
    "lole_d_per_yr": "number",
    "eens_mwh_per_yr": "number",
    "peak_load_mw": "amount",
    "installed_mw": "amount",
}
_OF_A_TIE: dict[str, Form] = {
    "forward_mwh": "amount",
    "reverse_mwh": "amount",
    "in_use_h": "number",
    "at_limit_h": "number",
    "congested_h": "number",
}
_OF_A_RESPONSE: dict[str, Form] = dict.fromkeys(("relief_mwh", "called_h", "unpaid_mwh"), "number")


def common_remarks(
    notes: pd.Series, known: list[str] | None = None
) -> "tuple[list[str], pd.Series[str]]":
    """The sentences that most of these notes share, or else `known`; and the notes without them."""
    split = [re.split(r"(?<=\.) ", note) for note in notes.astype("str").fillna("")]
    if known is None:
        counts = Counter(sentence for each in split for sentence in dict.fromkeys(each) if sentence)
        known = [sentence for sentence, count in counts.items() if 2 * count > len(split)]
    rest = [" ".join(sentence for sentence in each if sentence not in known) for each in split]
    return known, pd.Series([note or None for note in rest], notes.index, "str", notes.name)


def _has(release: Release, table: str) -> bool:
    return table in release and bool(release.rows(table))


def weather_years(facts: ReleaseTables) -> Iterator[Figure]:
    if not _has(facts.release, "weather_year_indices"):
        return
    rows = facts.release.table("weather_year_indices", area="all", indicator="lole_h")
    if len(rows := rows[rows["headline"]]) > 1:
        years = [f"{year:.0f}" for year in rows["weather_year"]]
        yield bars("LOLE by weather year", years, {"": numbers(rows["value"])}, "LOLE (h)")


def _wide(
    facts: ReleaseTables, title: str, rows: pd.DataFrame, key: str, forms: dict[str, Form]
) -> Listing:
    wide = rows.pivot(index=key, columns="indicator", values="value").reindex(rows[key].unique())
    fields = [Field(name, facts.title(name), form) for name, form in forms.items()]
    return Listing(title, wide.reset_index(), [Field(key, key.capitalize()), *fields], sheet=title)


def areas(facts: ReleaseTables) -> Section:
    release, blocks = facts.release, list[Block]()
    if _has(release, "area_indices") and len(release.manifest["settings"]["areas"]) > 1:
        blocks += _of_areas(facts)
    if _has(release, "tie_indices"):
        blocks.append(_wide(facts, "Ties", release["tie_indices"], "tie", _OF_A_TIE))
    if _has(release, "demand_response_indices"):
        rows = release["demand_response_indices"]
        blocks.append(_wide(facts, "Demand response", rows, "resource", _OF_A_RESPONSE))
    return Section("Areas and ties" if len(blocks) > 1 else "Demand response", blocks)


def _of_areas(facts: ReleaseTables) -> list[Block]:
    release = facts.release
    rows = release.table("area_indices", period="total").query("headline")
    table = _wide(facts, "Areas", rows, "area", _OF_AN_AREA)
    lole = rows[rows["indicator"] == "lole_h_per_yr"].reset_index(drop=True)
    texts = list(zip(*map(supported, lole["value"], lole["lower"], lole["upper"]), strict=True))
    shared, notes = common_remarks(lole["note"])
    wide = table.rows.assign(
        text=texts[0], interval=texts[1], lower=lole["lower"], upper=lole["upper"], note=notes
    )
    lead = [Field("lole_h_per_yr", facts.title("lole_h_per_yr"), "number", "text")]
    fields = [table.fields[0], *lead, *interval_fields("number"), *table.fields[1:], NOTE]
    total = headline_rows(release).query("period == 'total'").set_index("indicator")["value"]
    share, title = total["share_due_to_ties"], "Areas, ties and their risk"
    of_ties = (
        f" {percent(share, 0)} of the unserved energy is due to the ties' limits and outages: with"
        f" unlimited ties the LOLE would be {significant(total['lole_h_unlimited_ties'])} hours, in"
        f" place of {significant(total['lole_h'])}."
    )
    names = list(lole["area"])
    figure = Figure(
        title,
        area_map(title, names, numbers(lole["value"]), _links(release, names)),
        "Each area has its LOLE in hours a year. A line has its limits, first from the area that"
        " is listed first, and its congested hours.",
        wide=len(names) > 6,
        legend=(("Congested at times", CONGESTED), ("Never congested", FREE)),
    )
    return [
        "An area gives only its surplus, and a shortfall is shared in proportion to the areas' own"
        " deficits." + of_ties * (not np.isnan(share)),
        Remarks(shared),
        [figure],
        Listing("Areas", wide, fields, sheet="Areas"),
    ]


def _links(release: Release, names: list[str]) -> list[Link]:
    ties = modelled_ties([Tie(**tie) for tie in release.manifest["settings"]["ties"]])
    system = System([Area(name, [], [0]) for name in names], ties)
    congested = release.table("tie_indices", indicator="congested_h").set_index("tie")["value"]
    mw = system.transfer_mw()
    hours = {
        (min(ends), max(ends)): congested[tie.name]
        for tie, ends in zip(ties, system.ends.tolist(), strict=True)
    }
    return [Link(a, b, mw[a, b], mw[b, a], h) for (a, b), h in hours.items()]
