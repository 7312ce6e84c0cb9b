"""A table of events, of any layout, as rows of a log."""

import re

import numpy as np
import pandas as pd

from ...transforms.columns import flags, is_in
from ...transforms.records.shares import share_flag
from ...transforms.schema.blanks import blank
from .layout import Parsed
from .typed import Typed

_IDENTITY = (
    "unit_id",
    "event_type",
    "event_id",
    "revision",
    "status",
    "published",
    "created",
    "start",
    "end",
    "source",
    "row",
)


def log_rows(parsed: Parsed) -> pd.DataFrame:
    """The sound rows; and, marked `is_unreadable`, the others that may revise or withdraw one."""
    layout, typed = parsed.layout, parsed.typed
    rows = layout.convert(typed.good_rows(), typed)
    if layout.kind == "plant_log":
        typed.account.notices += _about_bare_dates(typed)
    elif "capacity_mw" in rows:
        rows = rows.assign(capacity_mw=rows["capacity_mw"].where(rows["capacity_mw"] > 0))
        if "available_mw" in rows and share_flag("available_mw") not in rows:
            rows = rows.assign(available_mw=rows["available_mw"].clip(upper=rows["capacity_mw"]))
    if not typed.bad.any() or "status" not in typed.table.names:
        return rows
    names = [name for name in _IDENTITY if name in typed.frame or name in typed.table.names]
    bad = typed.frame[typed.bad].reindex(columns=names)
    absent = [typed.table[name] for name in names if name not in typed.frame]
    bad = bad.assign(**{column.name: blank(column.kind, len(bad)) for column in absent})
    revises = flags(bad["revision"].notna()) | is_in(bad["status"], ["cancelled", "superseded"])
    if "published" in bad:
        revises |= flags(bad["published"].notna() & bad["event_id"].notna())
    if "created" in bad:
        bad["created"] = bad["created"].fillna(bad["published"])
    bad = bad[revises & flags(bad["event_id"].notna() | bad["start"].notna())]
    if bad.empty:
        return rows
    both = pd.concat([rows.assign(is_unreadable=False), bad.assign(is_unreadable=True)])
    return both.fillna({name: False for name, column in rows.items() if column.dtype == bool})


def _about_bare_dates(typed: Typed) -> list[str]:
    ends = list(filter(None, typed.written("end", np.arange(min(len(typed.grid), 50)))))
    bare = bool(ends) and all(re.fullmatch(r"\d{1,4}\D+\d\d?\D+\d{1,4}\.?", end) for end in ends)
    return [
        f"{typed.grid.source} has dates with no times, so an event ends as its end date begins. "
        "If that day is meant to be included, write 24:00 after it."
    ] * bare
