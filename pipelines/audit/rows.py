"""The input rows, files and settings that differ between two releases."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ...transforms.schema import RELEASE_TABLES
from ..release.reading import Release
from ..study.settings import DELIVERY_SECTIONS
from .periods import window_of


@dataclass(frozen=True)
class _Records:
    """How to compare a table of input rows."""

    # The columns that the run works out, and that are therefore not compared.
    derived: list[str]
    # The sets of columns that show two differing rows to be one record, the surest first.
    identities: list[list[str]]


@dataclass(frozen=True)
class _GivenValues:
    """How to compare the rows of a table of results that were given as input."""

    filters: dict[str, Any]
    identity: list[str]
    values: list[str]


_RECORDS = {
    "units": _Records(derived=["basis", "covers", "declared", "note"], identities=[["unit_id"]]),
    "events": _Records(
        derived=[
            *("clock_h", "equivalent_h", "lost_mwh", "capacity_mw"),
            *("outside_management_control", "overlap"),
        ],
        identities=[
            ["unit_id", "event_id"],
            ["unit_id", "start", "event_type"],
            ["unit_id", "start"],
            ["unit_id", "end"],
        ],
    ),
    "statistics": _Records(derived=[], identities=[["unit_id", "period_start", "period_end"]]),
    "series": _Records(
        derived=["length_h"], identities=[["kind", "series", "quantity", "timestamp"]]
    ),
    "quarantine": _Records(derived=["message"], identities=[]),
}
_GIVEN_VALUES = {
    "parameters": _GivenValues(
        filters={"basis": "given"},
        identity=["unit_id", "parameter"],
        values=["value", "lower", "upper"],
    ),
    "capacity_states": _GivenValues(
        filters={"model": "given"}, identity=["unit_id", "available_mw"], values=["probability"]
    ),
}
_COLUMN_TYPES = {
    name: "Int64" if name.endswith("row") else "str"
    for name in ("table", "subject", "change", "source", "row", "old_source", "old_row", "detail")
}
_PLACE = ["source", "row"]
_MOST_ROWS_AT_A_TIME = 2_000_000
_UNITS_AT_A_TIME = 250


def unit_batches(
    old: Release, new: Release, table: str, units: list[str] | None
) -> Iterator[dict[str, Any]]:
    """Filters that split a table into parts that fit in memory; none if it has not changed."""
    if table not in old or table not in new:
        return
    # A draft, and an analysis in memory, have no hashes of their files.
    old_hash, new_hash = (
        release.manifest.get("files", {}).get(f"{table}.parquet") for release in (old, new)
    )
    if old_hash and old_hash == new_hash:
        return
    if "unit_id" not in RELEASE_TABLES[table].names or table == "quarantine":
        if units is None:
            yield {}
        return
    names = units or sorted(
        {name for release in (old, new) for name in release.table("units", ["unit_id"])["unit_id"]}
    )
    is_long = max(old.rows(table), new.rows(table)) > _MOST_ROWS_AT_A_TIME
    size = _UNITS_AT_A_TIME if is_long else len(names) + 1
    for first in range(0, len(names), size):
        yield {"unit_id": names[first : first + size]}


def no_changed_rows() -> pd.DataFrame:
    return pd.DataFrame(columns=list(_COLUMN_TYPES)).astype(_COLUMN_TYPES)


def changed_rows(old: Release, new: Release, units: list[str] | None = None) -> pd.DataFrame:
    parts = []
    for table, records in _RECORDS.items():
        for batch in unit_batches(old, new, table, units):
            before, after = (
                release.table(table, **batch).drop(columns=records.derived)
                for release in (old, new)
            )
            parts += _compared(table, before, after, records.identities)
    for table, given in _GIVEN_VALUES.items():
        for batch in unit_batches(old, new, table, units):
            before, after = (
                release.table(table, [*given.identity, *given.values], **batch, **given.filters)
                .drop_duplicates(given.identity)
                .assign(source=None, row=None)
                for release in (old, new)
            )
            parts += _compared(table, before, after, [given.identity])
    if not (parts := [part for part in parts if len(part)]):
        return no_changed_rows()
    rows = pd.concat(parts, ignore_index=True).reindex(columns=[*_COLUMN_TYPES, "begins", "ends"])
    if old.manifest["window"] != new.manifest["window"]:
        # A row that the window has moved past or onto was neither removed nor added.
        rows.loc[(rows["change"] == "removed") & _is_outside(rows, new), "change"] = (
            "left the window"
        )
        rows.loc[(rows["change"] == "added") & _is_outside(rows, old), "change"] = (
            "entered the window"
        )
    return rows[list(_COLUMN_TYPES)].astype(_COLUMN_TYPES)


def _is_outside(rows: pd.DataFrame, release: Release) -> "pd.Series[bool]":
    if not (window := window_of(release)):
        return pd.Series(False, rows.index)
    start, end = pd.to_datetime([window.start_s, window.end_s], unit="s", utc=True)
    begins, ends = (pd.to_datetime(rows[side], utc=True) for side in ("begins", "ends"))
    return (begins >= end) | (begins < start) & (ends <= start)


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
    """A column as short text."""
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
        **{name: rows[column] for name, column in zip(place, _PLACE, strict=True)},
        "detail": detail.str.removesuffix(", "),
        **({"begins": rows[times[0]], "ends": rows[times[-1]]} if times else {}),
    }
    return pd.DataFrame(columns)


def _compared(
    table: str, before: pd.DataFrame, after: pd.DataFrame, identities: list[list[str]]
) -> list[pd.DataFrame]:
    content = [name for name in after.columns if name in before and name not in _PLACE]
    old_labels, new_labels = _paired(before, after, content)
    before, after, parts = before.drop(old_labels), after.drop(new_labels), []
    for key in identities:
        old_labels, new_labels = _paired(before.dropna(subset=key), after.dropna(subset=key), key)
        old_rows, new_rows = before.loc[old_labels], after.loc[new_labels]
        detail = pd.Series("", range(len(old_rows)), "str")
        for name in content:
            old, new = (_cells(rows, name).fillna("blank") for rows in (old_rows, new_rows))
            detail += (f"{name} " + old + " → " + new + ", ").where(old != new, "")
        described = _described(table, "changed", new_rows, detail)
        parts.append(
            described.assign(old_source=old_rows["source"].array, old_row=old_rows["row"].array)
        )
        before, after = before.drop(old_labels), after.drop(new_labels)
    for change, rows in (("added", after), ("removed", before)):
        detail = pd.Series("", range(len(rows)), "str")
        for name in content:
            if name not in ("unit_id", "series"):
                detail += (f"{name} " + _cells(rows, name).replace("False", None) + ", ").fillna("")
        parts.append(_described(table, change, rows, detail))
    return parts


def changed_files(old: Release, new: Release) -> pd.DataFrame:
    before, after = (
        {file["path"]: file["sha256"] for file in release.manifest["inputs"]}
        for release in (old, new)
    )
    rows = [
        (path, "added" if path not in before else "changed" if path in after else "removed")
        for path in sorted(before | after)
        if before.get(path) != after.get(path)
    ]
    return pd.DataFrame(rows, columns=["path", "change"], dtype="str")


def _flattened(value: Any, place: str) -> Iterator[tuple[str, str]]:
    """Each setting's dotted name, and its value as text."""
    if isinstance(value, dict):
        for key, setting in value.items():
            yield from _flattened(setting, f"{place}.{key}".lstrip("."))
    elif isinstance(value, list) and all(isinstance(section, dict) for section in value):
        # By name where there is one, so that a new section does not seem to change those after it.
        labels = Counter[str]()
        for number, section in enumerate(value, 1):
            names = [
                str(section[key]) for key in ("kind", "name", "path", "unit") if section.get(key)
            ]
            label = " ".join(names[:2]) or str(number)
            labels[label] += 1
            repeat = f" {labels[label]}" if labels[label] > 1 else ""
            yield from _flattened(section, f"{place}[{label}{repeat}]")
    elif value is not None and value != []:
        yield place, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def changed_settings(old: Release, new: Release) -> pd.DataFrame:
    def settings(release: Release) -> dict[str, str]:
        manifest = release.manifest
        context = {name: manifest[name] for name in ("window", "product_version", "libraries")}
        study = {
            key: value
            for key, value in manifest["settings"].items()
            if key not in DELIVERY_SECTIONS
        }
        return dict(_flattened(study | context, ""))

    before, after = settings(old), settings(new)
    rows = [
        (key, before.get(key), after.get(key))
        for key in before | after
        if before.get(key) != after.get(key)
    ]
    return pd.DataFrame(rows, columns=["setting", "old_value", "new_value"], dtype="str")
