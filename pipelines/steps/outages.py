"""The planned outages that a study takes, and those that it leaves out."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...models.arrays import Floats, ratio
from ...transforms.columns import EARLIEST_S, codes, numbers, seconds
from ...transforms.records.groups import Records
from ...transforms.system.calendars import LONGEST_YEAR_DAYS, Calendar
from ...transforms.system.caveats import listed
from ...transforms.system.schedules import lowest_shares, stretches
from ...transforms.system.steps import Steps
from ...transforms.window import local_midnights
from ..study.system import Adequacy, Maintenance
from .names import unit_numbers

_LONGEST_YEAR_S = LONGEST_YEAR_DAYS * 86_400


@dataclass(frozen=True)
class OutagePlan:
    # By unit, for each step of the studied span: the share of it that is planned to be there.
    shares: dict[int, Floats]
    # A capacity schedule of several years, which each weather year reads on the dates of that year.
    by_weather_year: pd.DataFrame
    # Units that are not yet or no longer in service.
    absent: list[int]
    # Units whose maintenance is stated; and those with some on record that is left out.
    stated: set[int]
    ignored: set[int]

    def on(self, calendar: Calendar) -> dict[int, Floats]:
        shares = {number: share[calendar.studied_step] for number, share in self.shares.items()}
        for number, share in lowest_shares(self.by_weather_year, calendar.steps).items():
            shares[number] = np.minimum(shares.get(number, 1), share)
        return shares

    def caveats(self, names: dict[int, str]) -> list[str]:
        """`names` are the system's units."""
        lacking = [name for number, name in names.items() if number not in self.stated]
        ignored = [name for number, name in names.items() if number in self.ignored]
        whom = f" for {listed(lacking)}" * (len(lacking) < len(names))
        return [
            f"No planned maintenance is included{whom}." * bool(lacking),
            f"Planned outages or deratings on record are left out for {listed(ignored)}."
            * bool(ignored),
        ]


class Service(NamedTuple):
    """The units that are not in service in all of some steps."""

    absent: list[int]
    partly: dict[int, Floats]  # by unit: 1 in the steps in which it is in service


def service_of(units: pd.DataFrame, steps: Steps) -> Service:
    commissioned, retired = seconds(units["commissioned"], EARLIEST_S), seconds(units["retired"])
    first, last = steps.edges_s[[0, -1]]
    is_absent = (commissioned >= last) | (retired <= first)
    partly = np.flatnonzero(((commissioned > first) | (retired < last)) & ~is_absent).tolist()
    return Service(
        absent=np.flatnonzero(is_absent).tolist(),
        partly={n: 1 - steps.lowest(commissioned[[n]], retired[[n]]) for n in partly},
    )


def _scheduled_shares(section: Adequacy, records: Records) -> Floats:
    """Each row of the capacity schedule as a share of its unit's capacity, or highest state."""
    units, states, schedule = records.units, records.capacity_states, records.capacity_schedule
    highest = np.full(len(units), np.nan)
    np.fmax.at(highest, codes(states["unit_id"]), numbers(states["available_mw"]))
    rated, at = numbers(units["capacity_mw"]), codes(schedule["unit_id"])
    capacity = np.where(np.isnan(rated), highest, rated)[at]
    if unknown := sorted({*at[np.isnan(capacity)]} - {*unit_numbers(units, section.exclude)}):
        raise ValueError(
            f"The capacity of {listed(units['unit_id'].iloc[unknown])} is not known, so the"
            " capacity_schedule cannot be applied. Give capacity_mw in a units input."
        )
    return ratio(numbers(schedule["available_mw"]), capacity)


def plan_outages(
    section: Adequacy, records: Records, foreseen: pd.DataFrame, calendar: Calendar
) -> OutagePlan:
    units, steps = records.units, calendar.studied or calendar.steps
    given = records.capacity_schedule
    scheduled = stretches(given, units, _scheduled_shares(section, records))
    is_long = (
        calendar.studied is not None
        and len(given) > 0
        and scheduled["end"].max() - scheduled["start"].min() > _LONGEST_YEAR_S
        and scheduled["start"].min() < steps.edges_s[0]
    )
    entries = listed_outages(section.maintenance, units, steps)
    logged = stretches(foreseen, units, numbers(foreseen["planned_share"])).query("share < 1")
    stated = {*entries["unit"], *scheduled["unit"]}
    totals = records.statistics
    planned_h = totals[["planned_outage_h", "maintenance_outage_h"]].sum(axis=1)
    on_record = {*logged["unit"], *codes(totals["unit_id"])[planned_h.to_numpy() > 0]}
    taken = [entries, scheduled[:0] if is_long else scheduled]
    if section.logged_maintenance:
        window = records.window
        if window is None or window.start_s > steps.edges_s[0] or window.end_s < steps.edges_s[-1]:
            raise ValueError(
                "logged_maintenance needs a log that covers the load's span. List the outages under"
                " maintenance instead."
            )
        taken.append(logged)
        stated |= {*logged["unit"]}
        stated |= {*np.flatnonzero(units["covers"].astype("str").str.contains("planned"))}
    shares = lowest_shares(pd.concat(taken), steps)
    ignored = (on_record - stated) | {
        number
        for number, share in lowest_shares(logged, steps).items()
        if (share < shares.get(number, 1)).any()
    }
    service = service_of(units, steps)
    for number, present in service.partly.items():
        shares[number] = shares.get(number, 1) * present
    return OutagePlan(
        shares=shares,
        by_weather_year=scheduled if is_long else scheduled[:0],
        absent=service.absent,
        stated=stated,
        ignored=ignored,
    )


def listed_outages(entries: list[Maintenance], units: pd.DataFrame, steps: Steps) -> pd.DataFrame:
    at = unit_numbers(units, [entry.unit for entry in entries])
    start, end = (
        local_midnights([getattr(entry, side) for entry in entries], steps.timezone)
        for side in ("start", "end")
    )
    for entry, first, stop in zip(entries, start, end, strict=True):
        if stop <= steps.edges_s[0] or first >= steps.edges_s[-1]:
            raise ValueError(
                f"The maintenance of {entry.unit} from {entry.start} is outside the load's span,"
                f" {steps.window.start} until {steps.window.end}. Correct its dates."
            )
    rows = {"unit": np.array(at, dtype=np.int64), "start": start, "end": end, "share": 0.0}
    return pd.DataFrame(rows)
