"""What changed since the last release, how sound the data are, and what the terms mean."""

from typing import Any

import pandas as pd

from ....transforms.indices.formulas import INDICES
from ....transforms.indices.terms import TERMS
from ....transforms.schema.records import FATES
from ...audit.diff import diff
from ...audit.glossary import WORDS, define, title
from ...errors import DataRefusedError
from ..audit_text import difference_headline, largest_first
from ..content import Block, Field, Listing, Section
from ..digits import percent, significant
from ..how_read import alike_once
from .release_tables import ReleaseTables, form_of

_ROWS_COMPARED = 500_000
_FIGURES_COMPARED = 1_000_000
_MOST_CHANGES = 2_000
_PLACE = [Field("source", "File"), Field("row", "Row", "amount")]


def changes(facts: ReleaseTables) -> Section:
    old, new = facts.previous, facts.release
    if old is None:
        return Section("Changes", ["This is the first release."])
    periods = ["total"] if new.rows("unit_indices") > _FIGURES_COMPARED else None
    with_rows = max(old.rows("events"), new.rows("events")) <= _ROWS_COMPARED
    try:
        found = diff(old, new, periods=periods, with_rows=with_rows)
    except DataRefusedError:
        return Section(
            "Changes", [f"Release {old.id} is damaged, so this one cannot be compared with it."]
        )
    figures = largest_first(found.figures).head(_MOST_CHANGES)
    texts: dict[str, Any] = {"old_text": [], "new_text": [], "change_text": []}

    for name, was, now in zip(
        figures["indicator"], figures["old_value"], figures["new_value"], strict=True
    ):
        is_share = form_of(name) == "percent"
        texts["old_text"].append(percent(was, 2) if is_share else significant(was))
        texts["new_text"].append(percent(now, 2) if is_share else significant(now))
        step = significant((now - was) * (100 if is_share else 1), 2)
        texts["change_text"].append(
            "+" * (now > was) + step + " points" * (is_share and pd.notna(now - was))
        )
    figures = figures.assign(**texts, title=figures["indicator"].map(title))
    scope = " Only the figures of the whole window are compared here." * bool(periods)
    scope += " The rows are too many to compare here." * (not with_rows)
    return Section(
        "Changes",
        [
            (
                f"Since release {old.id}: {difference_headline(found)}{scope} The command firmcap"
                " diff lists them all."
            ),
            Listing(
                "The largest restatements",
                figures,
                [
                    Field("subject", "Whose"),
                    Field("title", "Figure"),
                    Field("period", "Period"),
                    Field("old_value", "Was", "number", "old_text"),
                    Field("new_value", "Is", "number", "new_text"),
                    Field("change", "Change", "number", "change_text"),
                    Field("cause", "Because of"),
                ],
                sheet="Restated",
                page_rows=12,
            ),
            Listing(
                "Input rows",
                found.rows.head(_MOST_CHANGES).pipe(
                    lambda rows: rows.fillna({"source": rows["old_source"], "row": rows["old_row"]})
                ),
                [
                    Field("change", "Change"),
                    Field("table", "Table"),
                    Field("subject", "Whose"),
                    *_PLACE,
                    Field("detail", "Detail"),
                ],
                sheet="Changed rows",
                page_rows=10,
            ),
            Listing(
                "Files",
                found.files,
                [Field("change", "Change"), Field("path", "File")],
                sheet="Changed files",
                page_rows=10,
            ),
            Listing(
                "Settings",
                found.settings,
                [Field("setting", "Setting"), Field("old_value", "Was"), Field("new_value", "Is")],
                sheet="Changed settings",
                page_rows=10,
            ),
        ],
    )


def quality(facts: ReleaseTables) -> Section:
    release, summary = facts.release, facts.release["input_summary"]
    counts = ["rows_read", *FATES]
    fates = [Field(name, name.replace("_", " ").capitalize(), "amount") for name in counts]
    by_kind = (
        summary.groupby("kind")[counts]
        .sum()
        .assign(files=summary["kind"].value_counts())
        .reset_index()
    )
    rules = (
        release["row_notes"]
        .groupby("rule")
        .agg(rows=("message", "size"), message=("message", "first"))
    )
    blocks: list[Block] = [
        Listing(
            "What became of each row",
            by_kind,
            [Field("kind", "Input"), Field("files", "Files", "amount"), *fates],
        ),
        Listing(
            "Each file's rows",
            summary,
            [_PLACE[0], Field("kind", "Input"), Field("format", "Format"), *fates],
            sheet="Input rows",
            page_rows=0,
        ),
        *_how_files_were_read(facts),
        Listing(
            "Rows set aside",
            release["quarantine"],
            [*_PLACE, Field("unit_id", "Unit"), Field("message", "Cause and cure")],
            "They are in no figure.",
            "Set aside",
            10,
        ),
        Listing(
            "Rows read by a stated rule",
            rules.reset_index(),
            [
                Field("rule", "Rule"),
                Field("rows", "Rows", "amount"),
                Field("message", "For example"),
            ],
            "The row_notes table lists each.",
        ),
        Listing(
            "Where a log and its statistics differ",
            release["disagreements"],
            [
                Field("unit_id", "Unit"),
                Field("period", "Period"),
                Field("quantity", "Quantity"),
                Field("log_value", "Log", "amount"),
                Field("statistics_value", "Statistics", "amount"),
                Field("used", "Used"),
            ],
            sheet="Disagreements",
            page_rows=10,
        ),
        Listing(
            "Series",
            release.table("series_coverage", period="total"),
            [
                Field("series", "Series"),
                Field("quantity", "Quantity"),
                Field("span_h", "Span (h)", "amount"),
                Field("coverage", "Known", "percent"),
                Field("filled_h", "Interpolated (h)", "amount"),
            ],
            sheet="Series",
        ),
    ]
    return Section("Data quality", blocks)


def _how_files_were_read(facts: ReleaseTables) -> list[Block]:
    if "input_columns" not in facts.release:
        return []
    columns, samples = facts.release["input_columns"], facts.release["input_samples"]
    columns, shown = alike_once(columns)
    return [
        Listing(
            "The time on record",
            facts.release["log_coverage"],
            [
                Field("log", "Log"),
                Field("unit_id", "Only for unit"),
                Field("covers", "Lists"),
                Field("start", "From (UTC)", "time"),
                Field("end", "Until (UTC)", "time"),
                Field("note", "Basis"),
            ],
            "Other time in the window is in no figure.",
            "Time on record",
            10,
        ),
        Listing(
            "How each column was read",
            columns,
            [
                Field("source", "File"),
                Field("header", "Its header"),
                Field("read_as", "Read as"),
                Field("unit", "Unit"),
                Field("timezone", "Time zone"),
                Field("note", "Note"),
            ],
            "Files that were read alike are listed once. The input_columns table lists each.",
            "Input columns",
            15,
        ),
        Listing(
            "The first rows, as they were understood",
            samples[samples["source"].isin(shown)],
            [*_PLACE, Field("content", "Values")],
            sheet="First rows",
            page_rows=9,
        ),
    ]


def definitions(facts: ReleaseTables) -> Section:
    indices = [index for name, index in INDICES.items() if name in facts.shown]
    rows = [(title(index.name), define(index.name), index.formula) for index in indices]
    rows += [
        (title(name), define(name), "") for name in sorted(facts.shown - set(INDICES), key=title)
    ]
    rows += [(word, meaning, "") for word, meaning in WORDS.items()]
    symbols = {symbol for index in indices for symbol in index.symbols}
    symbols |= {"f", "N", "RSH", "FOH", "NUPd", "NPS", "EFDH"} if "FOHd" in symbols else set()
    rows += [
        (symbol, f"{term.meaning[0].upper()}{term.meaning[1:]}.", "")
        for symbol, term in TERMS.items()
        if symbol in symbols
    ]
    terms = pd.DataFrame(rows, columns=["term", "meaning", "formula"])
    fields = [Field("term", "Term"), Field("meaning", "Meaning"), Field("formula", "Formula")]
    files = pd.DataFrame(facts.release.manifest["inputs"])
    return Section(
        "Definitions and sources",
        [
            Listing(
                "Terms",
                terms,
                fields,
                "The indices follow IEEE Std 762. A dash is a value that cannot be known.",
                "Definitions",
                len(terms),
            ),
            Listing(
                "Input files",
                files,
                [
                    Field("path", "File"),
                    Field("bytes", "Bytes", "amount"),
                    Field("sha256", "SHA-256", "code"),
                ],
                "The command firmcap explain traces any index to its rows in these files.",
                "Sources",
                20,
            ),
        ],
    )
