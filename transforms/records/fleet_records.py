"""The fleet, and each kind of record matched to its units."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..columns import codes, is_in, relabel
from . import plausibility
from .fleet import attach_to_fleet, build_fleet, units_with_no_capacity
from .given import given_parameters, given_schedule, given_states
from .ledger import Ledger
from .logs import Logs
from .plants import settle_plants, units_of_plants, without_doubled_plants
from .row_shapes import row_shape
from .series import resolve_series
from .shares import shares_as_mw
from .statistics import resolve_statistics

_OF_UNITS = ("statistics", "parameters", "capacity_states", "capacity_schedule", "output")


@dataclass(frozen=True)
class FleetRecords:
    """In every frame, the code of `unit_id` is the unit's row in `units`."""

    units: pd.DataFrame
    events: pd.DataFrame
    statistics: pd.DataFrame
    parameters: pd.DataFrame
    capacity_states: pd.DataFrame
    capacity_schedule: pd.DataFrame
    output: pd.DataFrame
    notices: list[str]


def fleet_records(
    rows: Mapping[str, pd.DataFrame],
    logs: Logs,
    events: pd.DataFrame,
    current: pd.DataFrame,
    ledger: Ledger,
) -> FleetRecords:
    """`current` are the `events` that no revision replaces or withdraws.

    A unit whose events were all withdrawn is still one of the fleet.
    """
    declared = rows.get("units")
    notices: list[str] = []
    of_plants = units_of_plants(events, declared)
    if len(of_plants):
        current = settle_plants(current, of_plants, ledger)
        # A plant that is read by unit must not be a unit itself, or its capacity would count twice.
        events = events[
            ~is_in(events["unit_id"], set(of_plants["plant_id"]) - set(current["unit_id"].unique()))
        ]
        if declared is not None:
            declared, notices = without_doubled_plants(declared, of_plants, ledger)
    if declared is None and len(unsized := units_with_no_capacity(events, logs)):
        message = (
            "Its feed gives capacities, but none for this unit. Add the unit to a units input."
        )
        current = ledger.set_aside(
            current, is_in(current["unit_id"], unsized), "capacity_unknown", message
        )
        events = events[~is_in(events["unit_id"], unsized)]
    given = {kind: rows.get(kind, row_shape(kind).empty()) for kind in _OF_UNITS}
    units = build_fleet(declared, events, given, ledger)
    plausibility.note_odd_units(units, ledger)
    meters = _meters_of_plants(given["output"], units)
    given["output"], about_meters = _without_unlisted_columns(meters, units)
    statistics, parameters, states, schedule, output = (
        shares_as_mw(attach_to_fleet(given[kind], units, ledger), units, ledger)
        for kind in _OF_UNITS
    )
    output = resolve_series(output, "unit_id", ["output_mw"], ledger)
    return FleetRecords(
        units=units,
        statistics=resolve_statistics(statistics, units, ledger),
        parameters=given_parameters(parameters, ledger),
        capacity_states=given_states(states, units, ledger),
        capacity_schedule=given_schedule(schedule, units, ledger),
        output=plausibility.without_impossible_output(output, units, ledger),
        events=attach_to_fleet(current, units, ledger),
        notices=notices + about_meters,
    )


def _meters_of_plants(output: pd.DataFrame, units: pd.DataFrame) -> pd.DataFrame:
    """Where the fleet has a plant as a whole, the meter of its only unit is the plant's."""
    if output.empty:
        return output
    pairs = output[["unit_id", "plant_id"]].dropna().drop_duplicates().astype("str")
    pairs = pairs.drop_duplicates("plant_id", keep=False)
    pairs = pairs[
        ~pairs["unit_id"].isin(units["unit_id"]) & pairs["plant_id"].isin(units["unit_id"])
    ]
    plant_of = dict(zip(pairs["unit_id"], pairs["plant_id"], strict=True))
    return output.assign(unit_id=relabel(output["unit_id"], plant_of)) if plant_of else output


def _without_unlisted_columns(
    output: pd.DataFrame, units: pd.DataFrame
) -> tuple[pd.DataFrame, list[str]]:
    """A wide file's row serves many units, so a column of an unknown one sets no row aside."""
    known = set(units["unit_id"].astype("str").str.casefold())
    unlisted = [name for name in output["unit_id"].cat.categories if name.casefold() not in known]
    if not unlisted:
        return output, []
    is_unlisted = is_in(output["unit_id"], unlisted)
    place = (codes(output["source"]) << 40) + output["row"].to_numpy(dtype=np.int64)
    shared = is_unlisted & np.isin(place, place[~is_unlisted])
    names = sorted(output.loc[shared, "unit_id"].unique())
    notice = (
        f"The output of {len(names)} units is not used, since the units table lacks them: "
        f"{', '.join(names[:8])}{', ...' * (len(names) > 8)}."
    )
    return output[~shared], [notice] * bool(names)
