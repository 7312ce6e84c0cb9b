"""Tables as aligned text and as CSV."""

import json
import re
from typing import Any

import pandas as pd
from rich.cells import cell_len

from .errors import printable

_FORMULA = r"^(\s*[=+\-@]|[\t\r])"


def _cell(value: object) -> str:
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d %H:%M}Z"
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 1e5 else f"{value:.6g}"
    return printable(value)


def text_table(rows: pd.DataFrame) -> str:
    """Aligned columns. Notes are long and repeat, so they become numbered footnotes."""
    if rows.empty:
        return "(no rows)"
    footnotes: list[str] = []
    if "note" in rows:
        number, texts = pd.factorize(rows["note"])
        rows = rows.assign(note=[f"[{n + 1}]" if n >= 0 else "" for n in number])
        footnotes = [f"[{n}] {printable(text)}" for n, text in enumerate(texts, 1)]
    columns = []
    for name, column in rows.items():
        if column.notna().any() or name == "value":
            cells = [str(name), *("–" if pd.isna(v) else _cell(v) for v in column)]
            width = max(map(cell_len, cells))
            right = column.dtype.kind in "fi" or all(c.endswith(("%", "–")) for c in cells[1:])
            pads = [" " * (width - cell_len(cell)) for cell in cells]
            columns.append([p + c if right else c + p for c, p in zip(cells, pads, strict=True)])
    return "\n".join(
        [*("  ".join(line).rstrip() for line in zip(*columns, strict=True)), *footnotes]
    )


def csv_text(rows: pd.DataFrame, *, header: bool = True, index: bool = False) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    guarded = {
        str(name): column.astype("str").str.replace(_FORMULA, r"'\1", regex=True)
        for name, column in rows.items()
        if column.dtype.kind == "O"
    }
    names = [re.sub(_FORMULA, r"'\1", str(name)) for name in rows.columns]
    return rows.assign(**guarded).to_csv(index=index, header=header and names, lineterminator="\n")


def records(rows: pd.DataFrame) -> list[dict[Any, Any]]:
    return rows.astype(object).where(rows.notna(), None).to_dict("records")


def json_text(data: object) -> str:
    return json.dumps(data, ensure_ascii=False, default=lambda time: time.isoformat())
