"""The planned outages that a study takes, and those that it leaves out."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...models.arrays import Floats
from ...transforms.columns import EARLIEST_S, codes, numbers, seconds
from ...transforms.records.groups import Records
from ...transforms.system.calendars import Calendar
from ...transforms.system.caveats import listed
from ...transforms.system.schedules import lowest_shares, stretches
from ...transforms.system.steps import Steps
from ...transforms.window import local_midnights
from ..study.system import Adequacy, Maintenance
from .names import unit_numbers

_LONGEST_YEAR_S = 367 * 86_400


@dataclass(frozen=True)
class OutagePlan:
    # By unit, for each step of the studied span: the share of it that is planned to be there.
    shares: dict[int, Floats]
    # A capacity schedule of several years, which each weather year reads on its own dates.
    by_weather_year: pd.DataFrame
    # Units that are not yet or no longer in service.
    absent: list[int]
    # Units whose maintenance is stated; and those with some on record that is left out.
    stated: set[int]
    ignored: set[int]

    def on(self, calendar: Calendar) -> dict[int, Floats]:
        found = {number: share[calendar.studied_step] for number, share in self.shares.items()}
        for number, share in lowest_shares(self.by_weather_year, calendar.steps).items():
            found[number] = np.minimum(found.get(number, 1), share)
        return found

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


def plan_outages(
    section: Adequacy, records: Records, foreseen: pd.DataFrame, calendar: Calendar
) -> OutagePlan:
    units, steps = records.units, calendar.studied or calendar.steps
    given = records.capacity_schedule
    rated = numbers(units["capacity_mw"])[codes(given["unit_id"])]
    scheduled = stretches(given, units, numbers(given["available_mw"]) / rated)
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
    born, retired = seconds(units["commissioned"], missing=EARLIEST_S), seconds(units["retired"])
    first, last = steps.edges_s[[0, -1]]
    for number in np.flatnonzero((born > first) | (retired < last)).tolist():
        present = 1 - steps.lowest(born[[number]], retired[[number]])
        shares[number] = shares.get(number, 1) * present
    return OutagePlan(
        shares=shares,
        by_weather_year=scheduled if is_long else scheduled[:0],
        absent=np.flatnonzero((born >= last) | (retired <= first)).tolist(),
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
