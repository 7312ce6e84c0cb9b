"""The job's steps that try the study's `[[expectations]]`."""

import pandas as pd

from ...transforms.records.row_shapes import row_shape
from ...transforms.schema.inputs import INPUT_TABLES
from ...transforms.schema.vocabulary import EVENT_CLASSES
from ..errors import UsageError
from ..readers.ingest import Reading
from ..release.draft import Draft
from ..study.expectations import Expectation
from ..study.settings import Study
from ..validation.expectations import ExpectationResults, check_expectations, try_expectations


def expect_of_inputs(study: Study, readings: list[Reading], verdicts: ExpectationResults) -> None:
    """Try the expectations on the rows as they were read, before revisions are settled."""

    def rows_of(expectation: Expectation) -> pd.DataFrame | None:
        if (kind := expectation.input) is None:
            return None
        if kind not in {spec.kind for spec in study.inputs}:
            raise UsageError(f"The study has no input of kind {kind}. Add one, or remove this.")
        rows = row_shape(kind).stack(reading.rows for reading in readings if reading.kind == kind)
        if kind == "events":
            rows = _as_events(rows[~rows["is_unreadable"]], study)
        names = dict.fromkeys([*INPUT_TABLES[kind].names, "name", "source", "row"])
        return rows[[name for name in names if name in rows]]

    check_expectations(study.expectations)
    try_expectations(study.expectations, rows_of, verdicts)


def _as_events(rows: pd.DataFrame, study: Study) -> pd.DataFrame:
    """With GADS codes for words such as "forced", and the length so far of an event with no end."""
    is_partial = (rows["available_mw"] > 0) | (
        rows["available_mw"].isna() & rows["lost_mw"].notna()
    )
    code = rows["event_type"].astype("str")
    for word, (outage, derating) in EVENT_CLASSES.items():
        code = code.mask((code == word) & is_partial, derating).replace(word, outage)
    zone = study.study.timezone or "UTC"
    last = pd.Timestamp(min(study.study.end or study.today(zone), study.today(zone)), tz=zone)
    length = rows["end"].fillna(rows["start"].mask(rows["start"] < last, last)) - rows["start"]
    return rows.assign(
        event_type=code, duration_h=pd.to_timedelta(length).dt.total_seconds() / 3600
    )


def expect_of_results(study: Study, draft: Draft, verdicts: ExpectationResults) -> None:
    """Try the expectations on the tables that are about to be published."""

    def rows_of(expectation: Expectation) -> pd.DataFrame | None:
        if (table := expectation.table) is None:
            return None
        if table not in draft:
            raise UsageError(f"This study makes no {table} table. Add its section, or remove this.")
        return draft.read(table)

    try_expectations(study.expectations, rows_of, verdicts)
