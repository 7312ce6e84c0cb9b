"""Which time each log is on record for. Silence outside it is not availability."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Ints
from ..columns import DAY_S, EARLIEST_S, LATEST_S, flags, instants, is_in, positions, seconds
from ..schema import records
from ..window import Window, local_day
from .logs import Log, Logs
from .span import bounds, query_span, span_of_plant_log

_FAILURES = ("U1", "U2", "U3", "SF", "D1", "forced")
_FEWEST_FUTURE_FAILURES = 3


@dataclass(frozen=True)
class Coverage:
    """`stretches` has `start_s`, `end_s` and `unit_id`, which is null for all the log's units."""

    stretches: pd.DataFrame
    # The first and last instant that it gives a window that is not set; None if it gives none.
    span: tuple[int, int] | None
    # When it was last seen. What lies after that is a plan.
    seen_s: int
    basis: str
    notices: tuple[str, ...] = ()


def coverage_of(
    name: str,
    log: Log,
    rows: pd.DataFrame,
    window: tuple[date | None, date | None],
    now_s: int,
    timezone: str,
) -> Coverage:
    """`rows` are the log's sound rows, cancelled ones too; `window` is as the study gives it."""
    first, last = bounds(log.start, log.end, timezone)
    if log.is_daily:
        return _of_reports(name, log, first, min(last, now_s), timezone)
    if log.is_messages:
        return _of_messages(name, log, rows, window, now_s, timezone)
    start, notices = seconds(rows["start"]), []
    if is_in(rows["event_type"][start >= now_s], _FAILURES).sum() >= _FEWEST_FUTURE_FAILURES:
        notices.append(
            f"{name} has failures after today, so it is taken for a simulated log, and time after "
            "today counts."
        )
        now_s = LATEST_S
    elif min(last, bounds(*window, timezone)[1]) > now_s and window[1]:
        notices.append(
            f"The window ends after today, {local_day(now_s, timezone)}. The time from today on is "
            "not on record, and events in it are plans: see announced_outages."
        )
    last = min(last, log.fetched_s or LATEST_S, now_s)
    span = span_of_plant_log(start, seconds(rows["end"]), last)
    if span and (log.start or log.end):
        span = (first if log.start else span[0], last if log.end else span[1])
    basis = (
        "The input's start and end."
        if log.start or log.end
        else "A plant's own log is taken to cover the window."
    )
    return Coverage(_stretch(first, last), span, last, basis, tuple(notices))


def _stretch(first: int, last: int) -> pd.DataFrame:
    return pd.DataFrame({"start_s": [first], "end_s": [last], "unit_id": None}).iloc[
        : int(last > first)
    ]


def merged(stretches: pd.DataFrame) -> pd.DataFrame:
    """Sorted, with those of one unit that touch or overlap made one."""
    rows = stretches.assign(unit_id=stretches["unit_id"].astype("str").fillna("")).sort_values(
        ["unit_id", "start_s"]
    )
    reached = rows.groupby("unit_id")["end_s"].cummax().groupby(rows["unit_id"].to_numpy()).shift()
    run = (~(rows["start_s"].to_numpy() <= reached.to_numpy())).cumsum()
    joined = rows.groupby(run).agg({"start_s": "min", "end_s": "max", "unit_id": "first"})
    return joined.assign(unit_id=joined["unit_id"].mask(joined["unit_id"] == ""))


def _of_reports(name: str, log: Log, first: int, last: int, timezone: str) -> Coverage:
    stated = log.stated.reindex(columns=["start_s", "end_s", "unit_id"]).astype(
        {"start_s": np.int64, "end_s": np.int64}
    )
    stated = stated.assign(
        start_s=stated["start_s"].clip(lower=first), end_s=stated["end_s"].clip(upper=last)
    )
    stretches = merged(stated[stated["end_s"] > stated["start_s"]].reset_index(drop=True))
    if stretches.empty:
        return Coverage(stretches, None, last, "")
    whole = merged(stretches.assign(unit_id=None))
    gaps = list(zip(whole["end_s"], whole["start_s"].iloc[1:], strict=False))
    named = [
        " to ".join(
            dict.fromkeys(
                str(local_day(second, timezone)) for second in (low + DAY_S // 2, high - DAY_S // 2)
            )
        )
        for low, high in gaps[:6]
    ]
    notice = (
        f"{name}: no report covers {', '.join(named)}{' and more' * (len(gaps) > 6)}. That time is "
        "unobserved, and in no figure. Add the reports if you have them."
    )
    span = int(whole["start_s"].min()), int(whole["end_s"].max())
    return Coverage(stretches, span, span[1], "The days of its reports.", (notice,) * bool(gaps))


def _of_messages(
    name: str,
    log: Log,
    rows: pd.DataFrame,
    window: tuple[date | None, date | None],
    now_s: int,
    timezone: str,
) -> Coverage:
    """From the given start until the feed was last seen. What is not given, the rows must show."""
    start, end = log.start or window[0], log.end or window[1]
    first, last = bounds(start, end, timezone)
    published = seconds(rows["published"].dropna())
    newest = int(published.max(initial=EARLIEST_S)) if len(published) else LATEST_S
    shown, notices = None, []
    if len(log.stated):
        shown = int(log.stated["start_s"].min()), int(log.stated["end_s"].max())
    elif log.kind == "message_stream" and len(published):
        shown = Window.around(int(published.min()), newest + 1, timezone).start_s, newest
        notices.append(
            f"{name} holds the messages that were published from {local_day(shown[0], timezone)} "
            "on. An outage that was last announced before then is missing, so download years of "
            "them."
        )
    elif len(rows):
        shown = query_span(rows, timezone)
    if start is None:
        first = shown[0] if shown else LATEST_S
    if log.fetched_s:
        last, basis = min(log.fetched_s, last), "it was fetched"
    elif end:
        basis = "the end that the study gives"
    else:
        last = min(newest, shown[1] if shown else EARLIEST_S)
        basis = "its newest message" if last == newest else "its last outage began"
    last, basis = (last, basis) if last <= now_s else (now_s, "today")
    stretches = _stretch(first, last)
    if len(log.stated):
        months = merged(log.stated.assign(unit_id=None))
        is_short = first < months["start_s"].min() - DAY_S or last > months["end_s"].max() + DAY_S
        # The user's word holds for the two ends, but a month that is missing between is unobserved.
        months.loc[months.index[0], "start_s"] = first
        if end or log.fetched_s:
            months.loc[months.index[-1], "end_s"] = last
        stretches = months.assign(
            start_s=months["start_s"].clip(lower=first), end_s=months["end_s"].clip(upper=last)
        ).query("end_s > start_s")
        if len(stretches) > 1:
            notices.append(
                f"{name}: some months between its extracts are missing. That time is unobserved, "
                "and in no figure. Add those months if you have them."
            )
        if is_short:
            notices.append(
                f"{name}: its monthly extracts do not fill the window, which it is taken to cover. "
                "Add the other months, or narrow the window."
            )
    if log.fetched_s and LATEST_S > newest > log.fetched_s + DAY_S:
        notices.append(
            f"{name} holds a message of {local_day(newest, timezone)}, after it was `fetched`. No "
            "time after the fetch counts, so bring that setting up to date."
        )
    if last <= first and len(rows):
        notices.append(
            f"{name} was last seen on {local_day(max(last, EARLIEST_S + DAY_S), timezone)} "
            f"({basis}), and shows no time before that to be on record, so it gives no figure. Its "
            "outages are kept as plans in announced_outages. If it was downloaded later, give the "
            "start and end that you asked it for."
        )
    span = (min(first, last - 1), last) if shown or (start and end) else None
    return Coverage(stretches, span, last, f"A feed of messages, until {basis}.", tuple(notices))


def unobserved_stretches(
    logs: Logs,
    coverages: dict[str, Coverage],
    is_record_of: Flags,
    units: pd.DataFrame,
    window: Window,
) -> pd.DataFrame:
    """`unit`, `start_s` and `end_s`. `is_record_of` says which logs are records of which units.

    A unit's time is on record where some log of it covers that time, and where each of forced and
    planned outages is covered if any of its logs lists them.
    """
    parts = []
    for kind in (None, "forced", "planned"):
        lists = np.array([kind is None or kind in log.covers for log in logs.values()], dtype=bool)
        covered = []
        for name, is_of_log in (
            (name, is_record_of[at]) for at, name in enumerate(logs) if lists[at]
        ):
            stretches = coverages[name].stretches
            of_all, of_one = stretches[stretches["unit_id"].isna()], stretches.dropna()
            covered.append(
                pd.DataFrame({"unit": np.flatnonzero(is_of_log)}).merge(
                    of_all[["start_s", "end_s"]], how="cross"
                )
            )
            covered.append(
                of_one[["start_s", "end_s"]].assign(
                    unit=positions(of_one["unit_id"], units["unit_id"])
                )
            )
        parts.append(_gaps(np.flatnonzero(is_record_of[lists].any(axis=0)), covered, window))
    return pd.concat(parts).drop_duplicates()


def _gaps(wanted: Ints, covered: list[pd.DataFrame], window: Window) -> pd.DataFrame:
    edges = [
        pd.DataFrame({"unit": wanted, "start_s": edge, "end_s": edge})
        for edge in (window.start_s, window.end_s)
    ]
    rows = pd.concat([*edges, *covered]).astype(np.int64)
    rows = rows[flags(rows["unit"].isin(wanted))].sort_values(
        ["unit", "start_s"], ignore_index=True
    )
    reached = rows.groupby("unit")["end_s"].cummax().groupby(rows["unit"]).shift()
    gaps = pd.DataFrame(
        {
            "unit": rows["unit"],
            "start_s": reached.clip(lower=window.start_s),
            "end_s": rows["start_s"].clip(upper=window.end_s),
        }
    )
    return gaps[gaps["end_s"] > gaps["start_s"]].astype(np.int64)


def coverage_table(
    logs: Logs, coverages: dict[str, Coverage], window: Window | None
) -> pd.DataFrame:
    parts = []
    for name, coverage in coverages.items() if window else ():
        assert window is not None
        start, end = (
            coverage.stretches[side].to_numpy(np.int64).clip(window.start_s, window.end_s)
            for side in ("start_s", "end_s")
        )
        about = {
            "log": name,
            "format": logs[name].format,
            "covers": ",".join(logs[name].covers),
            "note": coverage.basis,
        }
        parts.append(
            coverage.stretches.assign(start=instants(start), end=instants(end), **about)[
                end > start
            ]
        )
    return records.COVERAGE.stack(parts)
