"""The input rows, files and settings that differ between two releases."""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd

from ...transforms.schema import RELEASE_TABLES
from ..release.reading import Release
from ..study.settings import DELIVERY_SECTIONS

ROW_COLUMNS = ["table", "subject", "change", "source", "row", "old_source", "old_row", "detail"]
# For each table: the columns that are no input, and the ways to tell that two rows are one record.
_INPUTS: dict[str, tuple[list[str], list[list[str]]]] = {
    "units": (["basis", "covers", "declared", "note"], [["unit_id"]]),
    "events": (
        [
            "clock_h",
            "equivalent_h",
            "lost_mwh",
            "capacity_mw",
            "outside_management_control",
            "overlap",
        ],
        [
            ["unit_id", "event_id"],
            ["unit_id", "start", "event_type"],
            ["unit_id", "start"],
            ["unit_id", "end"],
        ],
    ),
    "statistics": ([], [["unit_id", "period_start", "period_end"]]),
    "series": (["length_h"], [["kind", "series", "quantity", "timestamp"]]),
    "quarantine": (["message"], []),
}
_GIVEN = {
    "parameters": ({"basis": "given"}, ["unit_id", "parameter"], ["value", "lower", "upper"]),
    "capacity_states": ({"model": "given"}, ["unit_id", "available_mw"], ["probability"]),
}
_PLACE = ["source", "row"]
_UNITS_AT_A_TIME = 250


def unit_batches(
    old: Release, new: Release, table: str, units: list[str] | None
) -> Iterator[dict[str, Any]]:
    """Filters that take a table of any length through memory; none if it has not changed."""
    file = f"{table}.parquet"
    if (
        table not in old
        or table not in new
        or old.manifest["files"][file] == new.manifest.get("files", {}).get(file)
    ):
        return
    if "unit_id" not in RELEASE_TABLES[table].names or table == "quarantine":
        yield from [{}] * (units is None)
        return
    names = units or sorted(
        {name for own in (old, new) for name in own.table("units", ["unit_id"])["unit_id"]}
    )
    size = _UNITS_AT_A_TIME if max(old.rows(table), new.rows(table)) > 2_000_000 else len(names) + 1
    for first in range(0, len(names), size):
        yield {"unit_id": names[first : first + size]}


def changed_rows(old: Release, new: Release, units: list[str] | None = None) -> pd.DataFrame:
    parts = [pd.DataFrame(columns=ROW_COLUMNS)]
    for table, (derived, identities) in _INPUTS.items():
        for batch in unit_batches(old, new, table, units):
            before, after = (own.table(table, **batch).drop(columns=derived) for own in (old, new))
            parts += _compared(table, before, after, identities)
    for table, (given, identity, values) in _GIVEN.items():
        for batch in unit_batches(old, new, table, units):
            before, after = (
                own.table(table, [*identity, *values], **batch, **given)
                .drop_duplicates(identity)
                .assign(source=None, row=None)
                for own in (old, new)
            )
            parts += _compared(table, before, after, [identity])
    rows = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
    return _told_from_the_window(rows.reindex(columns=[*ROW_COLUMNS, "begins", "ends"]), old, new)


def _paired(before: pd.DataFrame, after: pd.DataFrame, key: list[str]) -> tuple[pd.Index, pd.Index]:
    """The labels of rows that agree in `key`, one to one."""
    sides = []
    for rows in (before, after):
        hashed = pd.util.hash_pandas_object(rows[key], index=False)
        sides.append(
            pd.DataFrame(
                {"key": hashed, "copy": hashed.groupby(hashed).cumcount(), "at": rows.index}
            )
        )
    pairs = sides[0].merge(sides[1], on=["key", "copy"])
    return pd.Index(pairs["at_x"]), pd.Index(pairs["at_y"])


def _cells(rows: pd.DataFrame, name: str) -> "pd.Series[str]":
    column = rows[name].reset_index(drop=True)
    if column.dtype.kind == "M":
        column = column.dt.strftime("%Y-%m-%d %H:%M:%SZ").str.replace(":00Z", "Z")
    return column.astype("str").str.removesuffix(".0")


def _described(
    table: str, change: str, rows: pd.DataFrame, detail: "pd.Series[str]"
) -> pd.DataFrame:
    rows = rows.reset_index(drop=True)
    times = [
        name
        for name in rows
        if rows[name].dtype.kind == "M" and name not in ("fault_found", "commissioned", "retired")
    ]
    place = ["old_source", "old_row"] if change == "removed" else _PLACE
    columns = {
        "table": table,
        "subject": rows["unit_id" if "unit_id" in rows else "series"],
        "change": change,
        **{name: rows[own] for name, own in zip(place, _PLACE, strict=True)},
        "detail": detail.str.removesuffix(", "),
        **({"begins": rows[times[0]], "ends": rows[times[-1]]} if times else {}),
    }
    return pd.DataFrame(columns)


def _compared(
    table: str, before: pd.DataFrame, after: pd.DataFrame, identities: list[list[str]]
) -> list[pd.DataFrame]:
    content = [name for name in after.columns if name in before and name not in _PLACE]
    was, now = _paired(before, after, content)
    before, after, parts = before.drop(was), after.drop(now), []
    for key in identities:
        was, now = _paired(before.dropna(subset=key), after.dropna(subset=key), key)
        left, right, detail = before.loc[was], after.loc[now], pd.Series("", range(len(was)), "str")
        for name in content:
            a, b = (_cells(rows, name).fillna("blank") for rows in (left, right))
            detail += (f"{name} " + a + " → " + b + ", ").where(a != b, "")
        described = _described(table, "changed", right, detail)
        parts.append(described.assign(old_source=left["source"].array, old_row=left["row"].array))
        before, after = before.drop(was), after.drop(now)
    for change, rows in (("added", after), ("removed", before)):
        detail = pd.Series("", range(len(rows)), "str")
        for name in content:
            if name not in ("unit_id", "series"):
                detail += (f"{name} " + _cells(rows, name).replace("False", None) + ", ").fillna("")
        parts.append(_described(table, change, rows, detail))
    return parts


def _told_from_the_window(rows: pd.DataFrame, old: Release, new: Release) -> pd.DataFrame:
    """A row that the window moved past or onto was neither removed nor added."""
    if old.manifest["window"] != new.manifest["window"] and rows["begins"].notna().any():
        for change, other, word in (
            ("removed", new, "left the window"),
            ("added", old, "entered the window"),
        ):
            if window := other.manifest["window"]:
                start, end = (
                    pd.Timestamp(window[side], tz=other.manifest["timezone"])
                    for side in ("start", "end")
                )
                begins, ends = (pd.to_datetime(rows[side], utc=True) for side in ("begins", "ends"))
                outside = (begins >= end) | (begins < start) & (ends <= start)
                rows.loc[(rows["change"] == change) & outside, "change"] = word
    return rows[ROW_COLUMNS].astype(
        {name: "Int64" if "row" in name else "str" for name in ROW_COLUMNS}
    )


def changed_files(old: Release, new: Release) -> pd.DataFrame:
    before, after = ({e["path"]: e["sha256"] for e in own.manifest["inputs"]} for own in (old, new))
    rows = [
        (path, "added" if path not in before else "changed" if path in after else "removed")
        for path in sorted(before | after)
        if before.get(path) != after.get(path)
    ]
    return pd.DataFrame(rows, columns=["path", "change"], dtype="str")


def _flattened(value: Any, place: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        for key, own in value.items():
            yield from _flattened(own, f"{place}.{key}".lstrip("."))
    elif isinstance(value, list) and all(isinstance(own, dict) for own in value):
        # By name where there is one, so that a new section does not seem to change those after it.
        for number, own in enumerate(value, 1):
            names = [str(own[key]) for key in ("kind", "name", "path", "unit") if own.get(key)]
            yield from _flattened(own, f"{place}[{' '.join(names[:2]) or number}]")
    elif value is not None and value != []:
        yield place, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def changed_settings(old: Release, new: Release) -> pd.DataFrame:
    def settings(own: Release) -> dict[str, str]:
        facts = {name: own.manifest[name] for name in ("window", "product_version", "libraries")}
        study = {
            key: value
            for key, value in own.manifest["settings"].items()
            if key not in DELIVERY_SECTIONS
        }
        return dict(_flattened(study | facts, ""))

    before, after = settings(old), settings(new)
    rows = [
        (key, before.get(key), after.get(key))
        for key in before | after
        if before.get(key) != after.get(key)
    ]
    return pd.DataFrame(rows, columns=["setting", "old_value", "new_value"], dtype="str")
