"""The report as one HTML page, which loads no other file."""

import base64
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pandas as pd
from jinja2 import Environment, StrictUndefined, Template
from markupsafe import Markup, escape

from ...transforms.columns import numbers
from .content import Block, Card, Field, Fold, Listing, Omission, Remarks, Section

_PAGE = Path(__file__).with_name("page")
_FRAGMENT_STYLE = "header, h2 { display: none } body { margin: 0; padding: 0; max-width: 620px }"
# Text up to this length, such as a name or a date, is kept on one line.
_SHORT_TEXT = 18


@dataclass(frozen=True)
class _Table:
    fields: list[Field]
    body: Markup
    footnotes: list[str]
    rows_left_out: int


def _table(listing: Listing) -> _Table:
    """Notes are long and repeat, so they become numbered footnotes."""
    rows = listing.rows.head(listing.page_rows)
    fields = [
        field
        for field in listing.fields
        if field.only != "workbook" and (not field.optional or rows[field.name].notna().any())
    ]
    columns, footnotes = [], []
    for field in fields:
        if field.name == "note":
            positions, notes = pd.factorize(rows["note"])
            footnotes = list(notes)
            columns.append([f'<td class="ref">{at + 1 or ""}' for at in positions.tolist()])
        else:
            columns.append(_cells(field, rows, listing.searchable))
    body = "".join(f"<tr>{''.join(cells)}\n" for cells in zip(*columns, strict=True))
    return _Table(fields, Markup(body), footnotes, len(listing.rows) - len(rows))


def _cells(field: Field, rows: pd.DataFrame, is_sortable: bool) -> list[str]:
    plain = field.texts(rows)
    escaped = {text: str(escape(text)) for text in set(plain)}
    texts = [escaped[text] for text in plain]
    if field.is_number:
        return [
            f'<td class="n" data-value="{value:.7g}">{text}'
            if is_sortable and value == value
            else f'<td class="n">{text}'
            for value, text in zip(numbers(rows[field.name]).tolist(), texts, strict=True)
        ]
    if field.name == "verdict":
        return [f'<td><span class="verdict {text}">{text}</span>' for text in texts]
    if field.name == "unit_id" and "anchor" in rows:
        return [
            f'<td><a href="#{anchor}">{text}</a>' if anchor else f"<td>{text}"
            for anchor, text in zip(rows["anchor"].fillna("").tolist(), texts, strict=True)
        ]
    if field.form == "code":
        return [f'<td class="code">{text}' for text in texts]
    is_short = max(map(len, escaped), default=0) <= _SHORT_TEXT
    opening = '<td class="short">' if is_short and any(" " in text for text in escaped) else "<td>"
    return [opening + text for text in texts]


def _kind(block: Block) -> str:
    """The name by which the template knows the block; empty if it has nothing to show."""
    if isinstance(block, Listing):
        return "listing" if block.page_rows and len(block.rows) else ""
    if isinstance(block, Remarks):
        return "remarks" if block.lines else ""
    if isinstance(block, list):
        return ("cards" if isinstance(block[0], Card) else "figures") if block else ""
    if isinstance(block, Omission):
        return "omission"
    return "fold" if isinstance(block, Fold) else "paragraph"


@cache
def _template() -> Template:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    text = (_PAGE / "report.html.j2").read_text("utf-8")
    return environment.from_string(text, globals={"kind": _kind, "table": _table})


def fragment(title: str, section: Section, svg_definitions: list[str]) -> str:
    """A page with no heading and no script."""
    return _template().render(
        name=title,
        about={},
        sections=[section],
        svg_definitions=Markup("".join(svg_definitions)),
        style=Markup((_PAGE / "style.css").read_text("utf-8") + _FRAGMENT_STYLE),
        script="",
        script_hash="",
    )


def page(
    name: str, about: dict[str, str], sections: Sequence[Section], svg_definitions: list[str]
) -> str:
    style, script = ((_PAGE / file).read_text("utf-8") for file in ("style.css", "script.js"))
    return _template().render(
        name=name,
        about=about,
        sections=[section for section in sections if any(map(_kind, section.blocks))],
        svg_definitions=Markup("".join(svg_definitions)),
        style=Markup(style),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
