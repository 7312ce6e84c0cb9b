"""The report as one page that loads nothing."""

import base64
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pandas as pd
from jinja2 import Environment, StrictUndefined, Template
from markupsafe import Markup, escape

from .content import Block, Card, Field, Fold, Listing, Remarks, Section

_PAGE = Path(__file__).with_name("page")
_FRAGMENT_STYLE = "header, h2 { display: none } body { margin: 0; padding: 0; max-width: 620px }"


@dataclass(frozen=True)
class _Table:
    fields: list[Field]
    body: Markup
    footnotes: list[str]
    left_out: int


def _table(listing: Listing) -> _Table:
    """Notes are long and repeat, so they become numbered footnotes."""
    rows = listing.rows.head(listing.page_rows)
    fields = [own for own in listing.fields if own.only != "workbook"]
    fields = [
        own for own in fields if own.name not in ("note", "lower") or rows[own.name].notna().any()
    ]
    columns, footnotes = [], []
    for own in fields:
        cells: list[str] = list(map(escape, own.texts(rows)))
        if own.name == "note":
            number, texts = pd.factorize(rows["note"])
            footnotes = list(texts)
            columns.append([f'<td class="ref">{n + 1 if n >= 0 else ""}' for n in number])
        elif own.is_number:
            keys = rows[own.name].astype(float).tolist()
            sorts = [
                f' data-value="{key:.7g}"' * (listing.searchable and key == key) for key in keys
            ]
            columns.append(
                [f'<td class="n"{key}>{cell}' for key, cell in zip(sorts, cells, strict=True)]
            )
        elif own.name == "verdict":
            columns.append([f'<td><span class="verdict {cell}">{cell}</span>' for cell in cells])
        elif own.name == "unit_id" and "anchor" in rows:
            links = zip(rows["anchor"].fillna(""), cells, strict=True)
            columns.append(
                [f'<td><a href="#{to}">{cell}</a>' if to else f"<td>{cell}" for to, cell in links]
            )
        else:
            opening = '<td class="code">' if own.form == "code" else "<td>"
            columns.append([f"{opening}{cell}" for cell in cells])
    body = "".join(f"<tr>{''.join(cells)}\n" for cells in zip(*columns, strict=True))
    return _Table(fields, Markup(body), footnotes, len(listing.rows) - len(rows))


def _kind(block: Block) -> str:
    """Empty for a block with nothing to show."""
    if isinstance(block, Listing):
        return "listing" * bool(block.page_rows and len(block.rows))
    if isinstance(block, Remarks):
        return "remarks" * bool(block.lines)
    if isinstance(block, list):
        return ("cards" if isinstance(block[0], Card) else "figures") if block else ""
    return "fold" if isinstance(block, Fold) else "paragraph"


@cache
def _template() -> Template:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.from_string((_PAGE / "report.html.j2").read_text("utf-8"))


def fragment(title: str, section: Section, definitions: list[str]) -> str:
    """A page with no heading and no script."""
    return _template().render(
        name=title,
        sections=[section],
        definitions=Markup("".join(definitions)),
        style=Markup((_PAGE / "style.css").read_text("utf-8") + _FRAGMENT_STYLE),
        about={},
        script="",
        script_hash="",
        kind=_kind,
        table=_table,
    )


def page(
    name: str, about: dict[str, str], sections: Sequence[Section], definitions: list[str]
) -> str:
    style, script = ((_PAGE / file).read_text("utf-8") for file in ("style.css", "script.js"))
    return _template().render(
        name=name,
        about=about,
        sections=[section for section in sections if any(map(_kind, section.blocks))],
        definitions=Markup("".join(definitions)),
        style=Markup(style),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        kind=_kind,
        table=_table,
    )
