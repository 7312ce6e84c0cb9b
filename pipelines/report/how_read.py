"""How each file was read, for `check` and for the report."""

import pandas as pd

from ..errors import printable
from ..readers.account import NOT_USED
from ..text import text_table

_MOST_LAYOUTS = 30
_MOST_COLUMNS = 40


def distinct_layouts(columns: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The rows of `input_columns` for the first file of each layout, and those files' names.

    In the rows, `source` also says how many other files were read in the same way.
    """
    columns = columns.astype("str")
    source, cells = columns["source"], columns.drop(columns="source").fillna("")
    reading = cells.iloc[:, 0].str.cat(cells.iloc[:, 1:], sep="\t")
    # A row with no header is about a whole sheet or file, and each of those is listed.
    is_whole_file = columns[["header", "read_as"]].isna().all(axis=1)
    layouts = reading.mask(is_whole_file, source).groupby(source, sort=False).agg("\n".join)
    others = layouts.map(layouts.value_counts()) - 1
    first_files = layouts.drop_duplicates().index.tolist()
    names = {
        name: f"{name} and {others[name]:,} alike" if others[name] else name for name in first_files
    }
    rows = columns[source.isin(first_files)]
    return rows.assign(source=rows["source"].map(names)), first_files


def how_read_text(columns: pd.DataFrame, samples: pd.DataFrame) -> str:
    columns, sources = distinct_layouts(columns)
    layouts = zip(sources[:_MOST_LAYOUTS], columns.groupby("source", sort=False), strict=False)
    blocks = [
        _layout_text(printable(name), file_columns, samples[samples["source"] == source])
        for source, (name, file_columns) in layouts
    ]
    if (more := len(sources) - _MOST_LAYOUTS) > 0:
        blocks.append(f"... and {more:,} more layouts. A run lists them in input_columns.")
    return "\n\n".join(blocks)


def _layout_text(name: str, columns: pd.DataFrame, samples: pd.DataFrame) -> str:
    if columns[["header", "read_as"]].isna().all(axis=None):
        return f"{name}: {printable(columns['note'].iloc[0])}"
    is_unused = columns["read_as"].isna() & (columns["note"] == NOT_USED)
    used = columns.loc[~is_unused, ["header", "read_as", "unit", "timezone", "note"]]
    lines = text_table(used.head(_MOST_COLUMNS)).split("\n")
    if (more := len(used) - _MOST_COLUMNS) > 0:
        lines.append(f"... and {more:,} more columns")
    if is_unused.any():
        lines.append(f"Not used: {printable(', '.join(columns.loc[is_unused, 'header']))}")
    lines += [
        f"Row {row:.0f}: {printable(text)}"
        for row, text in zip(samples["row"], samples["content"], strict=True)
    ]
    return "\n  ".join([f"{name}, as {columns['kind'].iloc[0]}:", *lines])
