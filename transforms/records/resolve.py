"""From the rows that passed validation to the records in force."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from ..columns import codes, flags, is_in, labels, seconds
from ..notes import Notes
from ..schema import inputs
from ..schema.table import ROW, SOURCE, Table
from ..schema.vocabulary import COVERAGE, fold
from ..window import Window
from . import revisions
from .event_types import measure_events
from .fleet import attach_to_fleet, build_fleet, unique_rows
from .ledger import Ledger
from .logs import LOG_ROWS
from .plants import PLANT_RULE, drop_plant_repeats, plants_read_by_unit
from .span import choose_window, records_span, unobserved_stretches
from .statistics import DUTY, OUTAGES, resolve_statistics


@dataclass(frozen=True)
class Records:
    """`unit_id` is numbered alike in every frame: its category code is its row in `units`."""

    window: Window | None
    units: pd.DataFrame
    # With those outside the window, since an earlier derating sets the size of a later one.
    events: pd.DataFrame
    unobserved: pd.DataFrame
    statistics: pd.DataFrame
    parameters: pd.DataFrame
    notices: list[str]


def row_shape(kind: str) -> Table:
    """The columns of an input kind, as the readers hand it over."""
    if kind == "events":
        return LOG_ROWS
    table = inputs.INPUT_TABLES[kind]
    return Table(kind, table.meaning, (*table.columns, SOURCE, ROW))


def resolve_records(
    rows: Mapping[str, pd.DataFrame],
    ledger: Ledger,
    *,
    start: date | None = None,
    end: date | None = None,
    omc_cause_codes: Collection[str] = (),
) -> Records:
    """`rows` has a frame for each input kind that the study has. `ledger` gets all that is left."""
    events, statistics, parameters = (
        rows.get(kind, row_shape(kind).empty()) for kind in ("events", "statistics", "parameters")
    )
    span = records_span(
        events, resolve_statistics(statistics, Ledger(ledger.timezone)), ledger.timezone
    )
    window, notices = choose_window(start, end, span, ledger.timezone)

    documents = revisions.keep_latest_revisions(events, ledger)
    documents = drop_plant_repeats(documents, ledger)
    # A unit whose outages were all cancelled is still one of the fleet.
    named = events[~is_in(events["unit_id"], plants_read_by_unit(events, documents))]
    units = build_fleet(rows.get("units"), named, [statistics, parameters], ledger)
    logged = revisions.in_order(attach_to_fleet(documents, units, ledger))
    unobserved = unobserved_stretches(logged)
    in_force = _events_in_force(logged, units, ledger)
    omc = {fold(code).lstrip("0") for code in omc_cause_codes}
    causes = [c for c in in_force["cause_code"].cat.categories if fold(c).lstrip("0") in omc]
    in_force = in_force.assign(outside_management_control=is_in(in_force["cause_code"], causes))

    statistics = resolve_statistics(attach_to_fleet(statistics, units, ledger), ledger)
    parameters = _given_parameters(attach_to_fleet(parameters, units, ledger), ledger)
    units = _with_basis(units, logged, events, statistics, parameters, "events" in rows)
    if window is not None:
        ledger.drop(in_force, ~touches(in_force, window), "outside_window")
        _note_open_ends(in_force, window, ledger)
        statistics = _inside(statistics, window, ledger)
    units = units.assign(note=_unit_notes(units, logged, documents, ledger).column())
    return Records(window, units, in_force, unobserved, statistics, parameters, notices)


def touches(events: pd.DataFrame, window: Window) -> np.ndarray:
    start, end = seconds(events["start"]), seconds(events["end"])
    touching: np.ndarray = (start < window.end_s) & (
        (end > window.start_s) | (start >= window.start_s)
    )
    return touching


def _events_in_force(events: pd.DataFrame, units: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    events = revisions.keep_latest_reports(events, ledger)
    events = revisions.drop_duplicates(events, ledger)
    events = revisions.close_restated_open_ends(events, ledger)
    events = revisions.later_rows_win(events, ledger)
    return measure_events(events, units, ledger).reset_index(drop=True)


def _given_parameters(rows: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    shares = [n for n in rows["parameter"].cat.categories if n.endswith(("_probability", "_share"))]
    above_one = is_in(rows["parameter"], shares) & flags(rows[["value", "upper"]].max(axis=1) > 1)
    message = "A probability or share cannot be above 1. Write 5% as 0.05."
    rows = ledger.set_aside(rows, above_one, "parameter_range", message)
    return unique_rows(rows, ["unit_id", "parameter"], ledger)


def _note_open_ends(events: pd.DataFrame, window: Window, ledger: Ledger) -> None:
    still_open = flags(events["end"].isna()) & touches(events, window)
    ledger.note(events, still_open, "open_end", "It has no end, so it lasts to the window's end.")


def _inside(statistics: pd.DataFrame, window: Window, ledger: Ledger) -> pd.DataFrame:
    start, end = seconds(statistics["period_start"]), seconds(statistics["period_end"])
    outside = (start < window.start_s) | (end > window.end_s)
    ledger.note(
        statistics,
        outside & (start < window.end_s) & (end > window.start_s),
        "crosses_window",
        "The window cuts this period, and totals cannot be split. Widen the window to use them.",
    )
    return ledger.drop(statistics, outside, "outside_window")


def _with_basis(
    units: pd.DataFrame,
    logged: pd.DataFrame,
    all_events: pd.DataFrame,
    statistics: pd.DataFrame,
    parameters: pd.DataFrame,
    has_log: bool,
) -> pd.DataFrame:
    """Say where each unit's hours come from, and which kinds of event its logs list."""
    number = np.arange(len(units))
    in_log = np.isin(number, codes(logged["unit_id"]))
    has_hours = statistics[["available_h", *DUTY, *OUTAGES]].notna().any(axis=1)
    in_totals = np.isin(number, codes(statistics["unit_id"][has_hours]))
    has_outage_totals = np.isin(
        number,
        codes(statistics["unit_id"][statistics[["available_h", *OUTAGES]].notna().any(axis=1)]),
    )
    given = np.isin(number, codes(parameters["unit_id"])) | flags(
        units["forced_outage_rate"].notna()
    )
    # A unit that the log never mentions had no outage, unless something else describes it.
    from_log = in_log | has_log & ~has_outage_totals & ~given
    any_totals = in_totals | np.isin(number, codes(statistics["unit_id"]))
    basis = np.select([from_log, any_totals], [0, 1], 2)

    listed = np.zeros(len(units), dtype=np.int64)
    for bit, kind in enumerate(COVERAGE):
        lists = [c for c in all_events["covers"].cat.categories if kind in c]
        own = np.isin(number, codes(logged["unit_id"])[is_in(logged["covers"], lists)])
        anywhere = bool(lists) or all_events.empty
        listed += np.where(in_log, own, from_log & anywhere).astype(np.int64) << bit
    names = [",".join(k for b, k in enumerate(COVERAGE) if n >> b & 1) for n in range(16)]
    return units.assign(
        basis=labels(basis, ["log", "statistics", "none"]), covers=labels(listed, names)
    )


def _unit_notes(
    units: pd.DataFrame, logged: pd.DataFrame, documents: pd.DataFrame, ledger: Ledger
) -> Notes:
    """What every figure of a unit must say."""
    bad = ledger.quarantine()
    folded = units["unit_id"].astype("str").str.casefold()
    own = bad["unit_id"].astype("str").str.casefold().value_counts().reindex(folded).fillna(0)
    text = [
        f"{n:.0f} of its input rows {'was' if n == 1 else 'were'} set aside: see quarantine."
        if n
        else ""
        for n in own
    ]
    plants = bad.loc[bad["rule"] == PLANT_RULE, "unit_id"].astype("str")
    in_plant = documents.loc[is_in(documents["plant_id"], plants), "unit_id"].astype("str")
    silent = ~np.isin(np.arange(len(units)), codes(logged["unit_id"]))
    return (
        Notes.of(pd.Series(text))
        + Notes.where(
            flags(units["unit_id"].isin(in_plant)),
            "Its plant reports more loss than its units do: see quarantine.",
        )
        + Notes.where(
            silent & is_in(units["basis"], ["log"]),
            "It has no event in force, so it is taken to have had no outage.",
        )
    )
