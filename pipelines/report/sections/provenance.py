"""How sound the input data are, what the terms mean, and which files were read."""

import pandas as pd

from ....transforms.indices.formulas import INDICES
from ....transforms.indices.terms import TERMS
from ....transforms.schema.records import FATES
from ...audit.explain import terms_behind
from ...audit.glossary import WORDS, define, title
from ...release.reading import Release
from ..content import NOTE, Field, Listing, Section
from ..how_read import distinct_layouts
from .release_tables import ReleaseTables

_FILE, _ROW, _INPUT = Field("source", "File"), Field("row", "Row", "amount"), Field("kind", "Input")


def quality(tables: ReleaseTables) -> Section:
    release = tables.release
    # A release of 0.1.0 does not record how its files were read.
    how_read = _how_files_were_read(release) if "input_columns" in release else []
    return Section("Data quality", [*_row_counts(release), *how_read, *_findings(release)])


def _row_counts(release: Release) -> list[Listing]:
    files, counts = release["input_summary"], ["rows_read", *FATES]
    fields = [Field(name, name.replace("_", " ").capitalize(), "amount") for name in counts]
    by_kind = files.groupby("kind")[counts].sum().assign(files=files["kind"].value_counts())
    return [
        Listing(
            "What became of each row",
            by_kind.reset_index(),
            [_INPUT, Field("files", "Files", "amount"), *fields],
            caption="Every row that was read is counted in exactly one of the last six columns.",
        ),
        Listing(
            "What became of each file's rows",
            files,
            [_FILE, _INPUT, Field("format", "Format"), *fields],
            sheet="Input rows",
            page_rows=0,
        ),
    ]


def _how_files_were_read(release: Release) -> list[Listing]:
    columns, first_files = distinct_layouts(release["input_columns"])
    coverage, samples = release["log_coverage"], release["input_samples"]
    event_kinds = coverage["covers"].str.replace(",", ", ").str.replace("_", " ")
    return [
        Listing(
            "The time that each log covers",
            coverage.assign(covers=event_kinds),
            [
                Field("log", "Log"),
                Field("unit_id", "Only for unit", optional=True),
                Field("covers", "Kinds of event listed"),
                Field("start", "From (UTC)", "time"),
                Field("end", "Until (UTC)", "time"),
                Field("note", "Basis"),
            ],
            caption="Time that no record covers is left out of every figure. It is not counted as "
            "available.",
            sheet="Time on record",
            page_rows=10,
        ),
        Listing(
            "How each column was read",
            columns,
            [
                _FILE,
                Field("header", "Header in the file"),
                Field("read_as", "Read as"),
                Field("unit", "Unit of measure"),
                Field("timezone", "Time zone"),
                NOTE,
            ],
            caption="Files that were read in the same way are listed once. The release's "
            "input_columns table lists every file.",
            sheet="Input columns",
            page_rows=15,
        ),
        Listing(
            "The first rows of each file, as they were understood",
            samples[samples["source"].isin(first_files)],
            [_FILE, _ROW, Field("content", "Values")],
            sheet="First rows",
            page_rows=9,
        ),
    ]


def _findings(release: Release) -> list[Listing]:
    rules = release.table("row_notes", ["rule", "message"]).groupby("rule")["message"]
    return [
        Listing(
            "Rows set aside",
            release["quarantine"],
            [_FILE, _ROW, Field("unit_id", "Unit"), Field("message", "Reason and remedy")],
            caption="These rows failed a check, and are left out of every figure.",
            sheet="Set aside",
            page_rows=10,
        ),
        Listing(
            "Rows that needed interpretation",
            rules.agg(rows="size", message="first").reset_index(),
            [Field("rule", "Rule"), Field("rows", "Rows", "amount"), Field("message", "Example")],
            caption="Each of these rows was read by a documented rule. The release's row_notes "
            "table lists them all.",
        ),
        Listing(
            "Where a unit's event log and its reported totals differ",
            release["disagreements"],
            [
                Field("unit_id", "Unit"),
                Field("period", "Period"),
                Field("quantity", "Quantity"),
                Field("log_value", "From the log", "amount"),
                Field("statistics_value", "From the totals", "amount"),
                Field("used", "Source used"),
            ],
            sheet="Disagreements",
            page_rows=10,
        ),
        Listing(
            "Completeness of the time series",
            release.table("series_coverage", period="total"),
            [
                Field("series", "Series"),
                Field("quantity", "Quantity"),
                Field("span_h", "Span (h)", "amount"),
                Field("coverage", "Share with a value", "percent"),
                Field("filled_h", "Interpolated (h)", "amount"),
            ],
            sheet="Series",
        ),
    ]


def definitions(tables: ReleaseTables) -> Section:
    indices = [index for name, index in INDICES.items() if name in tables.indicators_shown]
    others = sorted(tables.indicators_shown - set(INDICES), key=title)
    symbols = {symbol for index in indices for symbol in terms_behind(index)}
    entries = [
        *((title(index.name), define(index.name), index.formula) for index in indices),
        *((title(name), define(name), "") for name in others),
        *((word, meaning, "") for word, meaning in WORDS.items()),
        *(
            (symbol, f"{term.meaning[0].upper()}{term.meaning[1:]}.", "")
            for symbol, term in TERMS.items()
            if symbol in symbols
        ),
    ]
    terms = Listing(
        "Terms",
        pd.DataFrame(entries, columns=["term", "meaning", "formula"]),
        [Field("term", "Term"), Field("meaning", "Meaning"), Field("formula", "Formula")],
        caption="The indices follow IEEE Std 762. Throughout this report, a dash stands for a "
        "value that the records do not support.",
        sheet="Definitions",
        page_rows=len(entries),
    )
    files = Listing(
        "Input files",
        pd.DataFrame(tables.release.manifest["inputs"]),
        [
            Field("path", "File"),
            Field("bytes", "Bytes", "amount"),
            Field("sha256", "SHA-256", "code"),
        ],
        caption='The command "firmcap explain" traces any index back to its rows in these files.',
        sheet="Sources",
        page_rows=20,
    )
    return Section("Definitions and sources", [terms, files])
