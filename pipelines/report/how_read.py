"""How each file was read, for `check` and for the report."""

import pandas as pd

from ..errors import printable
from ..text import text_table

_MOST_LAYOUTS = 30


def alike_once(columns: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """`input_columns` of one file for each way of reading, named with its like; and those files."""
    columns = columns.astype("str")
    way = (
        columns.drop(columns="source").fillna("").agg("\t".join, axis=1)
        if len(columns)
        else columns["source"]
    )
    is_whole = columns[["header", "read_as"]].isna().all(axis=1)
    ways = (
        way.mask(is_whole, columns["source"]).groupby(columns["source"], sort=False).agg("\n".join)
    )
    others = ways.map(ways.value_counts()) - 1
    first = ways.drop_duplicates().index.tolist()
    names = {name: name + f" and {others[name]:,} alike" * bool(others[name]) for name in first}
    kept = columns[columns["source"].isin(first)]
    return kept.assign(source=kept["source"].map(names)), first


def how_read_text(columns: pd.DataFrame, samples: pd.DataFrame) -> str:
    columns, sources = alike_once(columns)
    blocks = []
    for source, (name, own) in list(
        zip(sources, columns.groupby("source", sort=False), strict=True)
    )[:_MOST_LAYOUTS]:
        unused = own["read_as"].isna() & (own["note"] == "Not used.")
        if own[["header", "read_as"]].isna().all(axis=None):
            blocks.append(f"{printable(name)}: {printable(own['note'].iloc[0])}")
            continue
        shown = own.loc[~unused, ["header", "read_as", "unit", "timezone", "note"]]
        lines = text_table(shown.head(40)).split("\n") + [
            f"... and {len(shown) - 40:,} more columns"
        ] * (len(shown) > 40)
        if unused.any():
            lines.append(f"Not used: {printable(', '.join(own.loc[unused, 'header']))}")
        first = samples[samples["source"] == source]
        lines += [
            f"Row {row:.0f}: {printable(text)}"
            for row, text in zip(first["row"], first["content"], strict=True)
        ]
        blocks.append("\n  ".join([f"{printable(name)}, as {own['kind'].iloc[0]}:", *lines]))
    more = len(sources) - _MOST_LAYOUTS
    return "\n\n".join(
        blocks + [f"... and {more:,} more; a run's input_columns lists them."] * (more > 0)
    )
