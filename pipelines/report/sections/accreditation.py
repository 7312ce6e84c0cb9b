"""The firm capacity that each unit and technology is credited with, and what drives the risk."""

from dataclasses import replace

import pandas as pd

from ....transforms.columns import numbers
from ...release.reading import Release
from ...study.planning import BASE
from ..charts.plots import bars
from ..content import (
    NOTE,
    Field,
    Figure,
    Form,
    Listing,
    Remarks,
    Section,
    estimate_fields,
    with_estimate_texts,
)
from .areas import common_remarks
from .planning import SCENARIO, planning_table
from .release_tables import ReleaseTables

_MOST_DRIVERS = 12
_FORMS: dict[str, Form] = {
    "installed_mw": "amount",
    "ucap_mw": "number",
    "elcc_mw": "number",
    "marginal_elcc_share": "percent",
    "risk_share": "percent",
}
_INTRODUCTION = (
    "The marginal ELCC credits each resource with the capacity that it can be expected to supply "
    "while load is being lost. For a unit that is large for its system, that is far below its "
    "unforced capacity (UCAP), because most losses of load occur while that very unit is out."
)


def accreditation(tables: ReleaseTables) -> Section:
    release = tables.release
    if not release.rows("accreditation"):
        return Section("Accreditation")
    wide = _by_resource(release)
    remarks, wide["note"] = common_remarks(wide["note"])
    installed, ucap, elcc, *shares = (
        Field(name, tables.title(name), form) for name, form in _FORMS.items()
    )
    capacities = [installed, ucap, *estimate_fields(tables.title("marginal_elcc_mw"))]
    is_technology = wide["level"] == "technology"
    by_technology = Listing(
        "By technology",
        wide[is_technology],
        [SCENARIO, Field("resource", "Technology"), *capacities, *shares, NOTE],
        sheet="Accredited technologies",
    )
    by_unit = Listing(
        "By unit",
        wide[~is_technology],
        [
            SCENARIO,
            Field("resource", "Unit or series"),
            *capacities,
            replace(elcc, optional=True),
            *shares,
            NOTE,
        ],
        sheet="Accredited units",
        searchable=True,
    )
    drivers = _risk_drivers(wide[~is_technology & (wide["scenario"] == BASE)])
    return Section(
        "Accreditation",
        [_INTRODUCTION, Remarks(remarks), drivers, by_technology, by_unit, _risk_hours(tables)],
    )


def _by_resource(release: Release) -> pd.DataFrame:
    """The rows of the marginal ELCC, with a column for each of the other indicators."""
    rows, key = planning_table(release, "accreditation"), ["scenario", "level", "resource", "area"]
    # A credit of nothing comes out of the subtraction of two sums as a few microwatts.
    for name in ("value", "lower", "upper"):
        rows[name] = rows[name].mask(rows[name].abs() < 1e-9, 0)
    wide = with_estimate_texts(rows[rows["indicator"] == "marginal_elcc_mw"])
    for name in _FORMS:
        values = rows.loc[rows["indicator"] == name, [*key, "value"]]
        wide = wide.merge(values.rename(columns={"value": name}), "left", on=key)
    return wide


def _risk_drivers(units: pd.DataFrame) -> list[Figure]:
    drivers = units.dropna(subset="risk_share").nlargest(_MOST_DRIVERS, "risk_share")
    if drivers.empty:
        return []
    figure = bars(
        "The units that drive the risk",
        list(drivers["resource"]),
        {"": 100 * numbers(drivers["risk_share"])},
        "Share of the risk (%)",
        caption="Each bar is the unit's share of the capacity that is unavailable while load is "
        "being lost, in the base study.",
    )
    return [figure]


def _risk_hours(tables: ReleaseTables) -> Listing:
    return Listing(
        "The hours with the highest risk",
        planning_table(tables.release, "risk_hours"),
        [
            SCENARIO,
            Field("timestamp", "Hour (local time)", "time"),
            Field("load_mw", "Load (MW)", "amount"),
            Field("lolp", tables.title("lolp"), "number"),
            Field("risk_share", "Share of the LOLE", "fine_percent"),
        ],
        sheet="Risk hours",
        page_rows=10,
    )
