"""The `unit_hours` table: the log where it can tell, and the statistics where it cannot."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Floats
from ..columns import constant, flags, is_in, labels, numbers, total_by
from ..conventions import Conventions
from ..notes import Notes
from ..records.groups import Group
from ..records.statistics import DUTY, TOLERANCE_H
from ..schema.indices import DISAGREEMENTS, UNIT_HOURS
from ..schema.vocabulary import UNCLASSIFIED, State
from ..timeline.duty import covers, default_duty, has_timeline, is_metered
from ..window import PERIOD_KINDS, Window
from .log_hours import Grid, log_hours
from .total_hours import Totals, statistics_hours, sum_statistics

PARTLY_ON_RECORD = "Part of the period is not on record."
BEYOND_THE_RECORDS = (
    "The period reaches well beyond the first or last event, and may not be on record."
)
_SLACK_S = 45 * 86_400
QUANTITIES = UNIT_HOURS.names[2:-1]
# GADS takes these from the monthly totals, whatever the log shows.
_COUNTED_AT_THE_PLANT = ("actual_starts", "failed_starts", "pump_starts", "condensing_starts")
_BY_DUTY = [name for name in QUANTITIES if name.endswith(("_reserve_h", "_demand_h"))]


def unit_hours(
    records: Group, timeline: pd.DataFrame, conventions: Conventions
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The `unit_hours` table, with a row for every unit and period, and `disagreements`."""
    window, units = records.window, records.units
    if window is None:
        return UNIT_HOURS.empty(), DISAGREEMENTS.empty()
    shape = (len(units), len(window.periods))
    unknown = np.full(shape, np.nan)
    logged = has_timeline(records)[:, None]
    from_log = dict.fromkeys(QUANTITIES, unknown) | log_hours(
        timeline, shape[0], window, conventions
    )
    from_log, notes = _forget_what_logs_omit(from_log, records, conventions)
    from_log["net_generation_mwh"] = _metered_energy(records, window, from_log["period_h"])
    calendar_h = numbers(window.periods["end_s"] - window.periods["start_s"]) / 3600

    grid, disagreements = from_log, DISAGREEMENTS.empty()
    from_totals: Grid = {"unobserved_h": np.broadcast_to(calendar_h, shape)}
    if len(records.statistics):
        totals = sum_statistics(records.statistics, units, window)
        from_totals = statistics_hours(totals)
        from_totals["unobserved_h"] = calendar_h - totals.span_h
        beside = _covering(totals, from_log["period_h"], calendar_h, logged)
        disagreements, disputed = _disagreements(from_log, beside, totals, units, window)
        grid = _complete(from_log, beside)
        notes += Notes.where(disputed, "Its log and statistics differ: see disagreements.")
    grid = {
        n: grid[n] if logged.all() else np.where(logged, grid[n], from_totals.get(n, unknown))
        for n in QUANTITIES
    }

    seen = grid["period_h"] > 0
    notes = (
        Notes.of(units["note"]).take(np.arange(shape[0])[:, None])
        + notes.only(logged)
        + Notes.where(seen & (grid["unobserved_h"] > 0), PARTLY_ON_RECORD)
        + Notes.where(logged & _beyond(records.short_span, window), BEYOND_THE_RECORDS)
        + Notes.where(flags(window.periods["cut"]), "The window holds only part of the period.")
        + Notes.first(
            [
                (
                    np.isnan(grid["period_h"]) & (grid["period_h"][:, :1] > 0),
                    "The records are totals for longer periods, which cannot be split to give this "
                    "one.",
                ),
                (np.isnan(grid["period_h"]), "No record gives hours for this period."),
                (~seen & (grid["unobserved_h"] > 0), "No record covers this period."),
                (~seen, "The unit was inactive throughout."),
                (~logged, "Based on totals for whole periods, with no log of events."),
            ]
        )
    )
    table = pd.DataFrame(
        {
            **_keys(np.arange(shape[0] * shape[1]), units, window),
            **{name: values.ravel() for name, values in grid.items()},
            "note": notes.column(),
        },
        copy=False,
    )
    return UNIT_HOURS.conform(table), disagreements


def of_periods(hours: pd.DataFrame, window: Window | None, kinds: Collection[str]) -> pd.DataFrame:
    """The rows of `unit_hours` for the whole window, and for the periods of these `kinds`."""
    if window is None or set(kinds) == set(PERIOD_KINDS):
        return hours
    periods = window.periods
    chosen = periods.loc[periods["kind"].isin(["total", *kinds]), "period"]
    return hours[is_in(hours["period"], chosen)].reset_index(drop=True)


def _beyond(span: Window | None, window: Window) -> Flags:
    start, end = (window.periods[side].to_numpy() for side in ("start_s", "end_s"))
    # A month's first or last record may come weeks from its edge.
    slack = np.minimum(end - start, _SLACK_S)
    return np.asarray(
        span is not None and (start + slack <= span.start_s) | (end - slack >= span.end_s)
    )


def _keys(
    cell: np.ndarray, units: pd.DataFrame, window: Window
) -> dict[str, "pd.Categorical[str]"]:
    unit, period = np.divmod(cell, len(window.periods))
    return {
        "unit_id": labels(unit, list(units["unit_id"])),
        "period": labels(period, list(window.periods["period"])),
    }


def _metered_energy(records: Group, window: Window, period_h: Floats) -> Floats:
    """Known only where the meter has no gap."""
    energy, months = records.energy, len(window.edges_s) - 1
    cell = (energy["unit"] * months + energy["month"]).to_numpy(dtype=np.int64)
    mwh, metered_h = (
        window.by_period(total_by(cell, energy[name], len(period_h) * months).reshape(-1, months))
        for name in ("mwh", "metered_h")
    )
    return np.where((metered_h > 0) & (metered_h >= period_h - 1e-6), mwh, np.nan)


def _forget_what_logs_omit(
    grid: Grid, records: Group, conventions: Conventions
) -> tuple[Grid, Notes]:
    """A zero from a log that never lists such events is no zero."""
    grid = dict(grid)

    def forget(names: list[str], where: Flags) -> None:
        for name in names if where.any() else ():
            grid[name] = np.where(where, np.nan, grid[name])

    unclassified = covers(records, UNCLASSIFIED)[:, None]
    for kind in ("forced", "maintenance", "planned"):
        names = [name for name in QUANTITIES if kind in name]
        absent = (grid[f"{kind}_outage_h"] + grid[f"equivalent_{kind}_derated_h"])[:, :1] == 0
        forget(names, ~covers(records, kind)[:, None] & (absent | unclassified))
    feed = ~covers(records, "reserve_shutdown")[:, None]
    forget(
        ["failed_starts", "omc_failed_starts", "start_outage_h"],
        feed & (grid["failed_starts"][:, :1] == 0),
    )
    # Not judged by its hours, or a unit that was out throughout would seem to have a known duty.
    metered = is_metered(records)[:, None]
    blind = (default_duty(records) == State.AVAILABLE)[:, None] & ~metered
    sparse = grid["unknown_duty_h"] > conventions.max_unknown_duty_share * grid["available_h"]
    forget(
        [*DUTY, "actual_starts", "pump_starts", "condensing_starts", "economic_shutdowns"],
        blind | sparse,
    )
    forget(_BY_DUTY, blind | (grid["unknown_duty_h"] > 0))
    no_log = is_in(records.units["basis"], ["output"])[:, None]
    by_log = [name for name in QUANTITIES if "derated" in name or name.startswith("omc")]
    forget(["available_h", "reserve_shutdown_h", "economic_shutdowns", *by_log], no_log)

    assumed = ~blind & ~metered & ~records.logs_reserve[:, None]
    assumed &= ~is_in(records.units["kind"], ["base"])[:, None]
    return grid, Notes.first(
        [
            (no_log, "Based on metered output alone, which does not show when the unit was out."),
            (unclassified, "The source does not say which losses were forced and which planned."),
            (
                ~covers(records, "planned")[:, None],
                "Its log lists no planned outages, so availability is overstated.",
            ),
        ]
    ) + Notes.first(
        [
            (
                assumed,
                "No reserve shutdown is on record, so the unit is taken to run whenever it is "
                "available.",
            ),
            (metered & sparse, "The meter covers too little of the period to give service hours."),
            (
                metered & (grid["unknown_duty_h"] > 0),
                (
                    "The meter has gaps. The hours and starts leave them out, and the indices"
                    " assume that the unit ran in them as in the metered time."
                ),
            ),
        ]
    )


def _covering(totals: Totals, period_h: Floats, calendar_h: Floats, logged: Flags) -> Grid:
    """The totals that cover the same time as the log does."""
    return {
        name: np.where(
            logged & (totals.covered_h[name] >= np.minimum(period_h, calendar_h)), value, np.nan
        )
        for name, value in totals.value.items()
    }


def _complete(from_log: Grid, beside: Grid) -> Grid:
    grid = dict(from_log)
    for name in (*_COUNTED_AT_THE_PLANT, "economic_shutdowns", "net_generation_mwh"):
        prefer_totals = np.isnan(grid[name]) | (name in _COUNTED_AT_THE_PLANT)
        grid[name] = np.where(prefer_totals & ~np.isnan(beside[name]), beside[name], grid[name])

    available_h = grid["available_h"]
    pumping_h, condensing_h = (np.nan_to_num(beside[n]) for n in ("pumping_h", "condensing_h"))
    rest_h = available_h - pumping_h - condensing_h
    service_h = beside["service_h"]
    service_h = np.where(np.isnan(service_h), rest_h - beside["reserve_shutdown_h"], service_h)
    fits = np.isnan(grid["service_h"]) & (service_h >= 0) & (service_h <= rest_h + TOLERANCE_H)
    service_h = np.clip(service_h, 0, np.maximum(rest_h, 0))
    duty = (service_h, np.maximum(rest_h - service_h, 0), pumping_h, condensing_h, 0 * rest_h)
    for name, value in zip((*DUTY, "unknown_duty_h"), duty, strict=True):
        grid[name] = np.where(fits, value, grid[name])
    return grid


def _disagreements(
    from_log: Grid, beside: Grid, totals: Totals, units: pd.DataFrame, window: Window
) -> tuple[pd.DataFrame, Flags]:
    """Listed for each statistics row's own period and for the total; noted wherever they hold."""
    is_listed = totals.rows == 1
    is_listed[:, 0] = True
    compared = {name: (from_log[name], given) for name, given in beside.items()}
    too_long = beside["service_h"] > from_log["available_h"] + TOLERANCE_H
    too_long &= np.isnan(from_log["service_h"]) & np.isnan(beside["available_h"])
    compared["service_h_above_available_h"] = (
        from_log["available_h"],
        np.where(too_long, beside["service_h"], np.nan),
    )
    parts, disputed = [], np.zeros(is_listed.shape, dtype=bool)
    for name, (logged, given) in compared.items():
        allowed = TOLERANCE_H * totals.rows if name.endswith("_h") else 0.5
        differs = np.abs(logged - given) > allowed
        disputed |= differs
        cell = np.flatnonzero(differs & is_listed)
        used = "statistics" if name in _COUNTED_AT_THE_PLANT else "log"
        parts.append(
            pd.DataFrame(
                {
                    **_keys(cell, units, window),
                    "quantity": constant(name, len(cell)),
                    "log_value": logged.ravel()[cell],
                    "statistics_value": given.ravel()[cell],
                    "used": constant(used, len(cell)),
                }
            )
        )
    table = DISAGREEMENTS.stack(parts).sort_values(["unit_id", "period"], kind="stable")
    return table.reset_index(drop=True), disputed
