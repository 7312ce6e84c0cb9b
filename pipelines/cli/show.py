"""`firmcap show`."""

import json
import sys
from pathlib import Path

from ..errors import UsageError
from ..release.reading import Release
from ..report.summary import release_summary
from ..report.text import csv_text, text_table
from ..study.base import nearest

_MOST_ROWS = 300


def print_release(
    release: Release, out: Path, table: str | None, style: str, filters: dict[str, list[str]]
) -> None:
    if table is None and not filters and style == "table":
        print(release_summary(release, out))
        listed = (
            f"{name} ({about['rows']:,})" for name, about in release.manifest["tables"].items()
        )
        print(f"\nTables (rows): {', '.join(listed)}")
        return
    table = table or "unit_indices"
    rows = release.table(table, **filters)
    if rows.empty and filters:
        _refuse_unknown(release, table, filters)
    if style == "csv":
        sys.stdout.write(csv_text(rows))
    elif style == "json":
        records = rows.astype(object).where(rows.notna(), None).to_dict("records")
        print(json.dumps(records, ensure_ascii=False, default=lambda time: time.isoformat()))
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
            if known and value not in known:
                raise UsageError(f'The release has no {column} "{value}". {nearest(value, known)}')
