"""What the study's inputs, taken together, made of each file and sheet."""

from typing import NamedTuple

import pandas as pd

from ...transforms.schema.records import INPUT_COLUMNS, INPUT_SAMPLES
from ..errors import DataRefusedError
from ..readers.account import NEARLY_FITS, PART_NOT_USED
from ..readers.ingest import SAMPLE_ROWS, Reading

UNREAD_SHEET = "A sheet that looks like a part of the records was not read: see input_columns."
_MOST_NAMED = 8


def with_distinct_sources(readings: list[Reading]) -> list[Reading]:
    """A table may serve several kinds or series. Later uses are named as in `a.csv[as load]`."""
    readers: dict[str, list[tuple[str, str]]] = {}
    renamed = []
    for reading in readings:
        names, role = {}, (reading.kind, reading.series)
        for source in reading.files["source"]:
            if role in readers.setdefault(source, []):
                raise DataRefusedError(
                    f"{source} is read by two inputs. Narrow their paths, or name sheets."
                )
            if readers[source]:
                names[source] = f"{source}[as {reading.series}]"
            readers[source].append(role)
        renamed.append(reading.renamed("source", names) if names else reading)
    return renamed


class FileAccounts(NamedTuple):
    # `input_columns` and `input_samples`.
    tables: dict[str, pd.DataFrame]
    # They name the sheets and documents that no input reads.
    notices: list[str]
    # Whether any of those looks like a part of the records.
    has_unread_records: bool


class _TableAccount(NamedTuple):
    columns: pd.DataFrame
    samples: pd.DataFrame


def how_files_were_read(readings: list[Reading]) -> FileAccounts:
    accounts = _accounts(readings)
    columns = pd.concat([account.columns for account in accounts], ignore_index=True).astype("str")
    samples = INPUT_SAMPLES.stack([pd.concat([account.samples for account in accounts])])
    files = pd.concat([reading.files for reading in readings])
    read = {*files.loc[files["rows_read"] > 0, "source"], *(reading.sheet for reading in readings)}
    read |= {name.rpartition("[as ")[0] for name in read}
    is_part = columns["note"].str.startswith(PART_NOT_USED, na=False)
    # Of the inputs that pass a sheet over, the one that comes nearest to reading it says why.
    nearest = columns[is_part].sort_values(
        "note", key=lambda note: ~note.str.contains(NEARLY_FITS), kind="stable"
    )
    nearest["source"] = (
        nearest["source"].astype("str").str.replace(r"\[as [^\]]*\]$", "", regex=True)
    )
    unread = nearest[~nearest["source"].isin(read)].drop_duplicates("source")
    near = unread["note"].str.contains(NEARLY_FITS)
    notices = [
        f"{row.source} is not read. {str(row.note).removeprefix(PART_NOT_USED).strip()} Rename its "
        "header to match the other sheets, or give it an input of its own with sheet and columns."
        for row in unread[near].itertuples()
    ]
    if len(rest := unread.loc[~near, "source"]):
        more = f" and {len(rest) - _MOST_NAMED:,} more" * (len(rest) > _MOST_NAMED)
        why = str(unread.loc[~near, "note"].iloc[0]).removeprefix(PART_NOT_USED).strip()
        if len(rest) > 1 and why.startswith("It "):
            why = f"The first {why.removeprefix('It ')}"
        notices.append(
            f"No input reads {', '.join(rest[:_MOST_NAMED])}{more}. {why} To use one, give it an "
            "input of its own."
        )
    columns = INPUT_COLUMNS.stack([pd.concat([columns[~is_part], unread])])
    return FileAccounts(
        tables={"input_columns": columns, "input_samples": samples},
        notices=notices,
        has_unread_records=bool(near.any()),
    )


def _accounts(readings: list[Reading]) -> list[_TableAccount]:
    """Outage documents are read in bundles as they arrive, and accounted for as one table."""
    bundles: dict[int, list[Reading]] = {}
    accounts = []
    for reading in readings:
        if (reading.kind, reading.format) == ("events", "entsoe_xml"):
            bundles.setdefault(reading.input, []).append(reading)
        else:
            accounts.append(_TableAccount(reading.columns, reading.samples))
    for bundle in bundles.values():
        columns = pd.concat([reading.columns for reading in bundle])
        samples = pd.concat([reading.samples for reading in bundle])
        samples = samples.sort_values(["source", "row"]).head(SAMPLE_ROWS)
        is_part = columns["note"].str.startswith(PART_NOT_USED, na=False)
        used = columns[~is_part].assign(source=columns.loc[~is_part, "source"].min())
        units = used.groupby("header")["unit"].agg(
            lambda units: ", ".join(sorted(set(", ".join(units.dropna()).split(", "))))
        )
        used = used.drop_duplicates("header").assign(note=None)
        used["unit"] = used["header"].map(units[units != ""])
        columns = pd.concat([used, columns[is_part].sort_values("source")])
        accounts.append(_TableAccount(columns, samples))
    return accounts
