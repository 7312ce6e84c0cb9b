"""The account of every row that does not reach the figures, and of every rule applied to one."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Ints
from ..columns import EARLIEST_S, LATEST_S, flags, is_in, seconds
from ..schema.records import QUARANTINE, ROW_NOTES

Message = str | pd.Series | list[str]
_BOOKKEEPING = (
    *("source", "row", "log", "overlap", "covers", "sequence", "length_s"),
    *("report_start", "report_end", "available_share"),
)


def findings(rows: pd.DataFrame, rule: str, message: Message) -> pd.DataFrame:
    """One line of `quarantine` or `row_notes` for each of `rows`."""
    place = rows[[name for name in ("source", "row", "unit_id") if name in rows]]
    return place.assign(rule=rule, message=message)


def _time_spanned(rows: pd.DataFrame) -> dict[str, Ints | int]:
    """The widest stretch that each row may be about, whichever of its times is wrong."""
    for low, high in (("start", "end"), ("period_start", "period_end"), ("timestamp", "timestamp")):
        if low in rows:
            first = seconds(rows[low], missing=EARLIEST_S)
            last = seconds(rows[high]) if high in rows else np.full(len(rows), LATEST_S)
            return {"first_s": np.minimum(first, last), "last_s": np.maximum(first + 1, last)}
    return {"first_s": EARLIEST_S, "last_s": LATEST_S}


@dataclass
class Ledger:
    timezone: str = "UTC"
    dropped: list[tuple[str, pd.DataFrame]] = field(default_factory=list)
    bad_rows: list[pd.DataFrame] = field(default_factory=list)
    remarks: list[pd.DataFrame] = field(default_factory=list)

    def record(self, frame: pd.DataFrame, which: Flags, fate: str) -> None:
        if which.any():
            self.dropped.append((fate, frame[["source", "row"]][which]))

    def drop(self, frame: pd.DataFrame, which: Flags, fate: str) -> pd.DataFrame:
        """`frame` without the rows `which`, whose fate is recorded."""
        self.record(frame, which, fate)
        return frame[~which] if which.any() else frame

    def set_aside(
        self, frame: pd.DataFrame, which: Flags, rule: str, message: Message
    ) -> pd.DataFrame:
        """`frame` without the rows `which`. `message` is one text, or one for each of them."""
        if not which.any():
            return frame
        rows = frame[which]
        self.reject(rows, rule, message, self._content(rows))
        return frame[~which]

    def reject(self, rows: pd.DataFrame, rule: str, message: Message, content: Message) -> None:
        self.bad_rows.append(
            findings(rows, rule, message).assign(content=content, **_time_spanned(rows))
        )

    def excuse(self, which: Callable[[pd.DataFrame], Flags], fate: str) -> None:
        """Rows that were set aside, and would have met `fate` had they been sound, meet it."""
        kept = []
        for rows in self.bad_rows:
            excused = which(rows)
            if fate == "outside_window" and excused.any():
                faults = "It is outside the window, so this does not count: " + rows["message"][
                    excused
                ].astype("str")
                self.note(rows, excused, "bad_outside_window", faults)
            kept.append(self.drop(rows, excused, fate))
        self.bad_rows = [rows for rows in kept if len(rows)]

    def excuse_rows(self, rows: pd.DataFrame, fate: str) -> None:
        def places(frame: pd.DataFrame) -> pd.MultiIndex:
            return pd.MultiIndex.from_arrays([frame["source"].astype("str"), frame["row"]])

        if len(rows):
            wanted = places(rows)
            self.excuse(lambda bad: np.asarray(places(bad).isin(wanted)), fate)

    def mapped(self, change: Callable[[pd.DataFrame], pd.DataFrame]) -> "Ledger":
        dropped = [(fate, change(rows)) for fate, rows in self.dropped]
        return Ledger(
            self.timezone,
            dropped,
            list(map(change, self.bad_rows)),
            list(map(change, self.remarks)),
        )

    def excuse_outside(self, start_s: int, end_s: int, sources: Collection[str]) -> None:
        """A bad row that lies wholly outside the window never counts against its file."""
        self.excuse(
            lambda rows: (
                flags((rows["last_s"] <= start_s) | (rows["first_s"] >= end_s))
                & is_in(rows["source"], sources)
            ),
            "outside_window",
        )

    def absorb(self, other: "Ledger") -> None:
        self.dropped += other.dropped
        self.bad_rows += other.bad_rows
        self.remarks += other.remarks

    def note(self, frame: pd.DataFrame, which: Flags, rule: str, message: Message) -> None:
        if which.any():
            self.remarks.append(findings(frame[which], rule, message))

    def local(self, times: pd.Series) -> pd.Series:
        return pd.Series(times.dt.tz_convert(self.timezone).dt.strftime("%Y-%m-%d %H:%M"))

    def _content(self, rows: pd.DataFrame) -> pd.Series:
        content = pd.Series("", index=rows.index, dtype="str")
        for name, column in rows.drop(columns=list(_BOOKKEEPING), errors="ignore").items():
            if column.dtype != bool:
                text = self.local(column) if column.dtype.kind == "M" else column.astype("str")
                content += (f"{name}=" + text.astype("str") + " | ").fillna("")
        return content.str.removesuffix(" | ")

    def quarantine(self) -> pd.DataFrame:
        table = QUARANTINE.stack(self.bad_rows).sort_values(["source", "row"], kind="stable")
        return table.drop_duplicates(["source", "row"]).reset_index(drop=True)

    def row_notes(self) -> pd.DataFrame:
        table = ROW_NOTES.stack(self.remarks).drop_duplicates()
        return table.sort_values(["source", "row", "rule", "message"], ignore_index=True)
