"""One group of units' event rows become their events in force."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Ints
from ..columns import LATEST_S, flags, instants, is_in, look_up, seconds
from ..schema.blanks import take_rows
from ..schema.vocabulary import CLASS_OF_DERATING, STATE_OF_EVENT, State, fold
from ..window import Window
from . import ordering, plausibility
from .conflicts import note_conflicts
from .daily_reports import later_rows_win
from .dependable import Dependable
from .event_types import measure_events
from .ledger import Ledger
from .logs import LOG_ROWS, Logs, of_logs
from .restatements import later_files_correct

READ_ALREADY = [
    *("report_start", "report_end", "is_extension", "is_unreadable", "published", "created"),
    *("name", "technology", "area", "plant", "plant_name", "eic"),
]
_LOSSES = [
    *CLASS_OF_DERATING,
    *(code for code, state in STATE_OF_EVENT.items() if state >= State.FORCED_OUTAGE),
]


@dataclass(frozen=True)
class EventRules:
    units: pd.DataFrame
    dependable: Dependable
    logs: Logs
    # When each log was last seen.
    seen_s: Mapping[str, int]
    window: Window | None
    omc_cause_codes: Collection[str]
    timezone: str


@dataclass(frozen=True)
class Settled:
    events: pd.DataFrame
    # The `source` and `row` of the events that touch the window.
    used: pd.DataFrame
    # `unit`, `start_s` and `end_s` of time that the events leave unknown.
    gaps: pd.DataFrame
    announced: pd.DataFrame
    ledger: Ledger


def settle_events(logged: pd.DataFrame, rules: EventRules, at: Ints) -> Settled:
    """Of the rows `at`, which are all those of some units."""
    ledger = Ledger(rules.timezone)

    def of_plant_logs(rows: pd.DataFrame) -> Flags:
        return of_logs(rows, rules.logs, lambda log: log.kind == "plant_log")

    shape = replace(
        LOG_ROWS, columns=tuple(c for c in LOG_ROWS.columns if c.name not in READ_ALREADY)
    )
    events = ordering.in_order(shape.conform(take_rows(logged, at), lean=True))
    events = ordering.drop_duplicates(events, ledger)
    events = ordering.close_restated_open_ends(events, ledger)
    is_message = of_logs(events, rules.logs, lambda log: log.is_messages)
    is_correctable = of_plant_logs(events) | is_message & flags(events["event_id"].notna())
    events = later_rows_win(later_files_correct(events, is_correctable, ledger), ledger)
    events = _flag_omc(
        measure_events(events, rules.units, rules.dependable, ledger), rules.omc_cause_codes
    )
    seen_s, is_of_plant_log = look_up(events["log"], rules.seen_s, LATEST_S), of_plant_logs(events)
    events, gaps = plausibility.settle_open_ends(
        events, is_of_plant_log & (seconds(events["start"]) < seen_s), ledger
    )
    inside = touches(events, rules.window) if rules.window else np.ones(len(events), dtype=bool)
    plausibility.note_swallowed_events(events, is_of_plant_log, ledger)
    plausibility.note_closed_plants(events, ~is_of_plant_log & inside, ledger)
    plausibility.note_odd_sizes(events, is_of_plant_log & inside, ledger)
    note_conflicts(events, ledger)
    message = "It has no end, so it is taken to go on for as long as the records do."
    start, end = seconds(events["start"]), seconds(events["end"])
    ledger.note(events, flags(events["end"].isna()) & inside, "open_end", message)

    # An open end in a plant's log says that the event was going on, and nothing of what is planned.
    is_plan = (
        (end > seen_s)
        & is_in(events["event_type"], _LOSSES)
        & ~(is_of_plant_log & (end == LATEST_S) & (start < seen_s))
    )
    plans = np.flatnonzero(is_plan)
    return Settled(
        events.drop(columns=["status", "lost_mw", "sequence", "plant_id", "log"]),
        ledger.drop(events[["source", "row"]], ~inside, "outside_window"),
        gaps,
        take_rows(events, plans).assign(start=instants(np.maximum(start[plans], seen_s[plans]))),
        ledger,
    )


def touches(events: pd.DataFrame, window: Window) -> Flags:
    start, end = seconds(events["start"]), seconds(events["end"])
    return (start < window.end_s) & ((end > window.start_s) | (start >= window.start_s))


def _flag_omc(events: pd.DataFrame, cause_codes: Collection[str]) -> pd.DataFrame:
    listed = {fold(code).lstrip("0") for code in cause_codes}
    causes = [c for c in events["cause_code"].cat.categories if fold(c).lstrip("0") in listed]
    return events.assign(outside_management_control=is_in(events["cause_code"], causes))
