"""Tables as aligned text and as CSV."""

import pandas as pd
from rich.cells import cell_len

from ..cli.terminal import printable


def percent(value: float, digits: int = 1) -> str:
    """A fraction as a percentage, which is 0 or 100 only if it is exactly so."""
    if pd.isna(value):
        return "–"
    step = 10.0**-digits
    if 0 < value * 100 < step / 2:
        return f"<{step:.{digits}f}%"
    if 100 - step / 2 <= value * 100 < 100:
        return f">{100 - step:.{digits}f}%"
    return f"{value * 100:.{digits}f}%"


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


def csv_text(rows: pd.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    guarded = {
        str(name): column.astype("str").str.replace(r"^(\s*[=+\-@]|[\t\r])", r"'\1", regex=True)
        for name, column in rows.items()
        if column.dtype.kind == "O"
    }
    return rows.assign(**guarded).to_csv(index=False, lineterminator="\n")
