"""What `show`, `explain` and `diff` print."""

import sys

import pandas as pd

from ..audit.diff import diff
from ..audit.explain import Explanation
from ..audit.periods import unknown_period
from ..errors import UsageError
from ..release.reading import Release, open_release
from ..report.audit_text import as_data, difference_text, explanation_text
from ..report.summary import release_summary
from ..study.base import nearest
from ..text import csv_text, json_text, records, text_table

_MOST_ROWS = 300
_BY_PERIOD = ("unit_hours", "unit_indices", "fleet_indices")


def print_release(
    release: Release, out: str, table: str | None, style: str, filters: dict[str, list[str]]
) -> None:
    if table is None and not filters and style == "table":
        print(release_summary(release, out))
        listed = (
            f"{name} ({about['rows']:,})" for name, about in release.manifest["tables"].items()
        )
        print(f"\nReleases: {', '.join(release.history()[-10:])}")
        print(f"\nTables (rows): {', '.join(listed)}")
        return
    table = table or "unit_indices"
    rows = release.table(table, **filters)
    if rows.empty and filters:
        _refuse_unknown(release, table, filters)
    if style == "csv":
        sys.stdout.write(csv_text(rows))
    elif style == "json":
        print(json_text(records(rows)))
    else:
        print(text_table(rows.head(_MOST_ROWS)))
        if len(rows) > _MOST_ROWS:
            print(
                f"... {len(rows):,} rows in all. Narrow them with --unit, --period or --indicator, "
                "or get them all with --format csv."
            )


def _refuse_unknown(release: Release, table: str, filters: dict[str, list[str]]) -> None:
    for column, wanted in filters.items():
        known = list(release["units" if column == "unit_id" else table][column].dropna().unique())
        for value in wanted:
            if column == "period" and value not in known and table in _BY_PERIOD:
                raise unknown_period(value, known)
            if known and value not in known:
                raise UsageError(f'The release has no {column} "{value}". {nearest(value, known)}')


def print_explanation(found: Explanation, style: str, everything: bool) -> None:
    if style == "csv":
        sys.stdout.write(
            csv_text(found.tables.get("events", found.tables.get("units", pd.DataFrame())))
        )
    else:
        print(json_text(as_data(found)) if style == "json" else explanation_text(found, everything))


def print_difference(
    out: str,
    old_id: str | None,
    new_id: str,
    units: list[str] | None,
    periods: list[str] | None,
    style: str,
    everything: bool,
) -> None:
    new = open_release(out, new_id)
    earlier = [name for name in new.history() if name < new.id]
    if old_id is None and not earlier:
        raise UsageError(
            f"{out} has no release before {new.id}, so there is nothing to compare it with."
        )
    old = new.other(old_id or earlier[-1])
    for table, column, wanted in (
        ("units", "unit_id", units),
        ("fleet_indices", "period", periods),
    ):
        known = sorted(
            {
                name
                for release in (old, new)
                for name in release.table(table, [column])[column].unique()
            }
        )
        for name in set(wanted or ()) - {*known, "total"}:
            raise UsageError(f'Neither release has the {column} "{name}". {nearest(name, known)}')
    found = diff(old, new, units=units or None, periods=periods or None)
    if style == "csv":
        sys.stdout.write(csv_text(found.figures))
    else:
        print(json_text(as_data(found)) if style == "json" else difference_text(found, everything))
