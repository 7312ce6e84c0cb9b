"""What has changed since the last release."""

import pandas as pd

from ...audit.diff import Difference, diff
from ...audit.glossary import title
from ...errors import DataRefusedError
from ..audit_text import difference_headline, largest_first
from ..content import Field, Listing, Section
from ..digits import percent, significant
from .release_tables import ReleaseTables, form_of

# Comparing longer tables would slow every run down. `firmcap diff` has no such limits.
_MOST_EVENTS_COMPARED = 500_000
_MOST_INDICES_COMPARED = 1_000_000
_MOST_CHANGES = 2_000
_CHANGE = Field("change", "Change")


def changes(tables: ReleaseTables) -> Section:
    old, new = tables.previous, tables.release
    if old is None:
        return Section("Changes", ["This is the first release of the study."])
    totals_only = new.rows("unit_indices") > _MOST_INDICES_COMPARED
    with_rows = max(old.rows("events"), new.rows("events")) <= _MOST_EVENTS_COMPARED
    try:
        difference = diff(old, new, periods=["total"] if totals_only else None, with_rows=with_rows)
    except DataRefusedError:
        damaged = f"Release {old.id} is damaged, so this one cannot be compared with it."
        return Section("Changes", [damaged])
    sentences = [f"This release is compared with {old.id}.", difference_headline(difference)]
    if totals_only:
        sentences.append("Only the figures for the whole study period are compared here.")
    if not with_rows:
        sentences.append("The input rows are too many to compare here.")
    sentences.append('The command "firmcap diff" lists every change.')
    files = Listing(
        "Changed input files",
        difference.files,
        [_CHANGE, Field("path", "File")],
        sheet="Changed files",
        page_rows=10,
    )
    settings = Listing(
        "Changed settings",
        difference.settings,
        [Field("setting", "Setting"), Field("old_value", "Before"), Field("new_value", "Now")],
        sheet="Changed settings",
        page_rows=10,
    )
    listings = [_restatements(difference), _input_rows(difference), files, settings]
    return Section("Changes", [" ".join(sentences), *listings])


def _cut_caption(rows: pd.DataFrame) -> str:
    if len(rows) <= _MOST_CHANGES:
        return ""
    return f"The workbook lists the first {_MOST_CHANGES:,} of {len(rows):,} changes."


def _restatements(difference: Difference) -> Listing:
    rows = largest_first(difference.figures).head(_MOST_CHANGES)
    values = rows["indicator"], rows["old_value"], rows["new_value"]
    texts = pd.DataFrame(
        list(map(_restatement_texts, *values)), rows.index, ["old_text", "new_text", "change_text"]
    )
    return Listing(
        "The largest restatements",
        rows.join(texts).assign(title=rows["indicator"].map(title)),
        [
            Field("subject", "Subject"),
            Field("title", "Figure"),
            Field("period", "Period"),
            Field("old_value", "Before", "number", text_column="old_text"),
            Field("new_value", "Now", "number", text_column="new_text"),
            Field("change", "Change", "number", text_column="change_text"),
            Field("cause", "Caused by"),
        ],
        caption=_cut_caption(difference.figures),
        sheet="Restated",
        page_rows=12,
    )


def _restatement_texts(indicator: str, old: float, new: float) -> tuple[str, str, str]:
    """The old value, the new value and the change."""
    sign = "+" if new > old else ""
    if form_of(indicator) != "percent":
        return significant(old), significant(new), sign + significant(new - old, 2)
    points = sign + significant((new - old) * 100, 2) + (" points" if pd.notna(new - old) else "")
    return percent(old, 2), percent(new, 2), points


def _input_rows(difference: Difference) -> Listing:
    rows = difference.rows.head(_MOST_CHANGES)
    return Listing(
        "Changed input rows",
        rows.fillna({"source": rows["old_source"], "row": rows["old_row"]}),
        [
            _CHANGE,
            Field("table", "Table"),
            Field("subject", "Subject"),
            Field("source", "File"),
            Field("row", "Row", "amount"),
            Field("detail", "Detail"),
        ],
        caption=_cut_caption(difference.rows),
        sheet="Changed rows",
        page_rows=10,
    )
