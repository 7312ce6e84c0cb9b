"""The study's own expectations, and the record of them that a release keeps."""

import json
import re
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import pandas as pd
from pydantic import ValidationError

from ...transforms.schema.inputs import INPUT_TABLES
from ..errors import DataRefusedError, UsageError, about
from ..study.base import nearest
from ..study.expectations import Expectation
from .rules import rules_of
from .suites import great_expectations, run_suite

RECORD = "expectations.json"
_SHOWN_ROWS = 3
_COLUMN_KEYS = ("column", "column_A", "column_B", "column_list")
_ROW_NAMES = ("unit_id", "group", "member", "method", "period", "indicator", "timestamp")


@dataclass
class ExpectationResults:
    """The suites and their results, in Great Expectations' own JSON."""

    timezone: str = "UTC"
    suites: list[dict[str, Any]] = field(default_factory=list)
    results: list[dict[str, Any]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def record(self, kinds: Iterable[str]) -> bytes:
        """With firmcap's own suites for these kinds of input, whose failures are in quarantine."""
        suites = [*self.suites, *map(_built_in_suite, sorted(set(kinds)))]
        return json.dumps({"suites": suites, "results": self.results}, indent=1).encode()


def _built_in_suite(kind: str) -> dict[str, Any]:
    expectations = [
        {
            "type": re.sub(r"(?<!^)(?=[A-Z])", "_", rule.expectation).lower(),
            "kwargs": rule.arguments,
            "meta": {"rule": rule.name},
        }
        for rule in rules_of(INPUT_TABLES[kind])
    ]
    return {"name": f"built-in {kind}", "expectations": expectations}


def check_expectations(expectations: list[Expectation]) -> None:
    """Refuse a wrong name or argument before the run's long steps."""
    for number, expectation in enumerate(expectations, 1):
        with about(f"expectations {number}"):
            _built(expectation, expectation.kwargs)


def _built(expectation: Expectation, arguments: dict[str, Any], **meta: Any) -> Any:
    gx, _ = great_expectations()
    known = {
        name.lower(): kind
        for name, kind in vars(gx.expectations).items()
        if name.startswith("Expect") and getattr(kind, "expectation_type", "")
    }
    kind = known.get(expectation.expect.replace("_", "").lower())
    if kind is None:
        hint = nearest(expectation.expect, [kind.expectation_type for kind in known.values()])
        raise UsageError(f'Great Expectations has no "{expectation.expect}". {hint}')
    severity = "critical" if expectation.on_failure == "stop" else "warning"
    ours = {"description": expectation.description, "severity": severity, "meta": meta}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return kind(**arguments | ours)
    except (ValidationError, ValueError, TypeError, gx.exceptions.GreatExpectationsError) as error:
        said = " ".join(re.sub(r"\(type=.*\)", "", str(error)).split())
        raise UsageError(f"Its kwargs will not do: {said}. Correct them.") from None


def try_expectations(
    expectations: list[Expectation],
    rows_of: Callable[[Expectation], pd.DataFrame | None],
    verdicts: ExpectationResults,
) -> None:
    """Add to `verdicts` those for which `rows_of` gives rows, and raise if any bars publishing."""
    suites: dict[str, list[tuple[int, Expectation]]] = {}
    for number, expectation in enumerate(expectations, 1):
        narrowed = "".join(f", {key} {_words(value)}" for key, value in expectation.where.items())
        suites.setdefault(expectation.suite + narrowed, []).append((number, expectation))
    bars: list[str] = []
    for name, members in suites.items():
        with about(f"expectations {members[0][0]}"):
            if (whole := rows_of(members[0][1])) is None:
                continue
            rows = _narrowed(whole, members[0][1])
        built = []
        for number, expectation in members:
            with about(f"expectations {number}"):
                built.append(
                    _built(
                        expectation, _arguments(expectation, rows, verdicts.timezone), number=number
                    )
                )
        suite, outcome = run_suite(name, _plain(rows), built, "SUMMARY")
        results = {result.expectation_config.meta["number"]: result for result in outcome.results}
        for number, expectation in members:
            title = expectation.description or expectation.expect
            what = f"Expectation {number} ({title}) on the {name}"
            said = _failure(what, results[number], rows) if number in results else None
            if rows.empty and len(whole):
                said = f"{what} could not be tried, since no row is as its `where` says."
            elif not said and (blank := _blank_column(expectation, rows)):
                said = f"{what} could not be tried, since no row has a value of {blank}."
            if said:
                (bars if expectation.on_failure == "stop" else verdicts.warnings).append(said)
        verdicts.suites.append(suite.to_json_dict())
        verdicts.results.append(outcome.to_json_dict())
    if bars:
        raise DataRefusedError(
            "\n".join(bars) + "\nNothing was published. Correct the data or the expectation, or "
            'set its on_failure = "warn".'
        )


def _blank_column(expectation: Expectation, rows: pd.DataFrame) -> str:
    """The library passes over nulls, so a column of them would meet any limit."""
    if rows.empty or re.search("null|exist", expectation.expect.lower()):
        return ""
    names = (expectation.kwargs.get(key) for key in _COLUMN_KEYS[:3])
    return next((str(name) for name in names if name and rows[name].isna().all()), "")


def _words(value: str | list[str]) -> str:
    return value if isinstance(value, str) else " or ".join(value)


def _refuse_unknown(name: object, rows: pd.DataFrame) -> None:
    if name not in list(rows.columns):
        raise UsageError(f'It has no column "{name}". {nearest(str(name), list(rows.columns))}')


def _narrowed(rows: pd.DataFrame, expectation: Expectation) -> pd.DataFrame:
    for name, wanted in expectation.where.items():
        _refuse_unknown(name, rows)
        rows = rows[rows[name].astype("str").isin([wanted] if isinstance(wanted, str) else wanted)]
    return rows.reset_index(drop=True)


def _arguments(expectation: Expectation, rows: pd.DataFrame, timezone: str) -> dict[str, Any]:
    """A limit on a time is in the study's zone, unless it states its own."""
    arguments = dict(expectation.kwargs)
    if "exist" in expectation.expect.lower():
        return arguments
    for key in arguments.keys() & _COLUMN_KEYS:
        for name in arguments[key] if isinstance(arguments[key], list) else [arguments[key]]:
            _refuse_unknown(name, rows)
    if "column" in arguments and rows[arguments["column"]].dtype.kind == "M":
        for key in ("min_value", "max_value"):
            if isinstance(arguments.get(key), str | date):
                time = pd.Timestamp(arguments[key])
                time = time if time.tz else time.tz_localize(timezone, True, "shift_forward")
                arguments[key] = time.tz_convert(None).to_pydatetime()
    return arguments


def _plain(rows: pd.DataFrame) -> pd.DataFrame:
    """In the types that every expectation can read."""
    plain = {}
    for name, column in rows.items():
        if column.dtype.kind == "M":
            plain[str(name)] = column.dt.tz_convert(None)
        elif column.dtype.kind == "O":
            plain[str(name)] = column.astype(object).where(column.notna(), None)
        elif isinstance(column.dtype, pd.Int64Dtype):
            plain[str(name)] = column.astype(float)
    return rows.assign(**plain)


def _failure(what: str, result: Any, rows: pd.DataFrame) -> str | None:
    if result.success:
        return None
    found = result.result
    if fault := re.search(r"'exception_message': ['\"](.+?)['\"][,}]", str(result.exception_info)):
        return f"{what} could not be tried ({fault[1][:200]})."
    if not found.get("unexpected_count"):
        return f"{what} fails: the value is {str(found.get('observed_value'))[:200]}."
    shown = rows.iloc[list(found.get("partial_unexpected_index_list") or [])[:_SHOWN_ROWS]]
    places = [
        f"{row['source']}, row {row['row']:.0f}"
        if pd.notna(row.get("source")) and pd.notna(row.get("row"))
        else " ".join(str(row[name]) for name in _ROW_NAMES if name in row)
        for row in shown.to_dict("records")
    ]
    values = found.get("partial_unexpected_list") or []
    listed = "; ".join(
        f"{place} ({value:.6g})" if isinstance(value, float) else f"{place} ({value})"
        for place, value in zip(places, values, strict=False)
    )
    count = f"{found['unexpected_count']:,} of {len(rows):,} rows"
    return f"{what} fails in {count}{f': {listed}' * bool(listed)}."
