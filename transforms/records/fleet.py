"""One list of units, from the `units` input and from what the records say of them."""

from collections.abc import Mapping
from difflib import get_close_matches

import numpy as np
import pandas as pd

from ..columns import EARLIEST_S, codes, flags, is_in, labels, look_up, seconds
from ..schema import inputs, records
from ..schema.vocabulary import LATIN_DIGITS
from .ledger import Ledger
from .logs import Logs, of_logs

_FROM_FEEDS = ["capacity_mw", "name", "technology", "area", "plant_id", "eic"]


def unique_rows(rows: pd.DataFrame, key: list[str], ledger: Ledger) -> pd.DataFrame:
    """Drop repeats. Rows that share `key` yet differ are all set aside: none is the right one."""
    rows = rows.sort_values([*key, "source", "row"])
    content = [name for name in rows if name not in ("source", "row")]
    rows = ledger.drop(rows, flags(rows.duplicated(content)), "duplicate")
    return ledger.set_aside(
        rows,
        flags(rows.duplicated(key, keep=False)),
        "conflicting_rows",
        f"Another row has the same {' and '.join(key)} but other values. Keep one of them.",
    )


def build_fleet(
    declared: pd.DataFrame | None,
    events: pd.DataFrame,
    others: Mapping[str, pd.DataFrame],
    ledger: Ledger,
) -> pd.DataFrame:
    """The fleet, sorted by `unit_id`.

    A log that states capacities brings its own units. Other records may name only declared
    units, so that a mistyped id is caught; with no `units` input at all, they bring theirs too.
    """
    found = [_latest_description(events)]
    if declared is None:
        stating = (
            others["statistics"]
            .dropna(subset="capacity_mw")
            .sort_values("period_start", ascending=False)
        )
        found.append(
            stating[["unit_id", "capacity_mw", "source", "row"]].drop_duplicates("unit_id")
        )
        found += [
            frame[["unit_id", "source", "row"]].drop_duplicates("unit_id")
            for frame in (events, *others.values())
        ]
        declared = inputs.UNITS.empty()
    else:
        declared = unique_rows(declared, ["unit_id"], ledger)
    listed = records.FLEET.conform(declared.assign(declared=True))
    named = records.FLEET.stack(found).sort_values("unit_id", kind="stable")
    exact = listed["unit_id"].tolist()
    spelling = _spellings(exact + named["unit_id"].tolist(), exact)
    named["unit_id"] = named["unit_id"].astype("str").map(spelling).astype("category")
    merged = records.FLEET.stack([listed, named]).groupby("unit_id", observed=True).first()
    fleet = records.FLEET.conform(merged.reset_index())
    return fleet.assign(unit_id=labels(np.arange(len(fleet)), fleet["unit_id"].tolist()))


def units_with_no_capacity(events: pd.DataFrame, logs: Logs) -> list[str]:
    """Those of feeds that give most units one. A single such unit would leave no fleet figure."""
    in_feed = of_logs(events, logs, lambda log: log.format != "table")
    if not in_feed.any():
        return []
    unit, names = codes(events["unit_id"]), events["unit_id"].cat.categories
    rows, of_feeds, sized = (
        np.bincount(unit[which], minlength=len(names))
        for which in (slice(None), in_feed, flags(events["capacity_mw"].notna()))
    )
    lacks = (rows > 0) & (rows == of_feeds) & (sized == 0)
    return names[lacks].tolist() if lacks.sum() < (sized > 0).sum() else []


def _latest_description(events: pd.DataFrame) -> pd.DataFrame:
    at = np.flatnonzero(events["capacity_mw"].notna())
    unit, start = codes(events["unit_id"].iloc[at]), seconds(events["start"])[at]
    latest = np.full(len(events["unit_id"].cat.categories), EARLIEST_S)
    np.maximum.at(latest, unit, start)
    columns = ["unit_id", *_FROM_FEEDS, "source", "row"]
    rows: pd.DataFrame = events[columns].iloc[at[start == latest[unit]]]
    return rows.sort_values(columns, ascending=False).drop_duplicates("unit_id")


def id_key(name: str) -> str:
    """An id as it is compared. A spreadsheet may have turned 7 into 7.0."""
    key = name.casefold() if name.isascii() else name.casefold().translate(LATIN_DIGITS)
    return key[:-2] if key.endswith(".0") and key[:-2].isdecimal() else key


def _spellings(names: list[str], exact: list[str]) -> dict[str, str]:
    """Ids that differ only in letter case are one unit, unless `exact` holds them apart."""
    first: dict[str, str] = {}
    for name in names:
        first.setdefault(id_key(name), name)
    return {name: first[id_key(name)] for name in names} | {name: name for name in exact}


def attach_to_fleet(rows: pd.DataFrame, fleet: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """`rows`, with `unit_id` numbered as the fleet is. Rows of unknown units are set aside."""
    names = fleet["unit_id"].tolist()
    if rows.empty:
        return rows.assign(unit_id=labels(np.zeros(0, np.int64), names))
    written = rows["unit_id"].cat.categories.tolist()
    spelling = _spellings([*names, *written], names)
    number = {name: at for at, name in enumerate(names)}
    is_unknown = ~is_in(rows["unit_id"], [name for name in written if spelling[name] in number])
    if is_unknown.any():
        unknown = rows.loc[is_unknown, "unit_id"]
        cures = {name: _unknown_unit(name, names) for name in unknown.unique()[:200]}
        messages = look_up(unknown, cures, "The unit is not in the units table. Add it there.")
        rows = ledger.set_aside(rows, is_unknown, "unknown_unit", messages.tolist())
    numbered = {name: np.int32(number.get(spelling[name], -1)) for name in written}
    return rows.assign(unit_id=labels(look_up(rows["unit_id"], numbered, np.int32(-1)), names))


def _unknown_unit(name: str, names: list[str]) -> str:
    padded = [known for known in names if known.lstrip("0") == name.lstrip("0")]
    near = padded or get_close_matches(name, names, 1)
    hint = f' (the nearest is "{near[0]}")' if near else ""
    return (
        f'Unit "{name}" is not in the units table{hint}. Correct the id, or add the unit there; if '
        "it is another id of a unit, list it in that unit's aliases."
    )
