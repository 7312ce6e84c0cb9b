"""Runs rules through Great Expectations, and says which rows broke them."""

import logging
import threading
import warnings
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from ...models.arrays import Ints
from ..startup import heavy_imports
from .rules import Rule, extreme_rows

# A batch definition that two threads share gives wrong counts, with no error.
_LOCK = threading.Lock()


@cache
def great_expectations() -> tuple[Any, Any]:
    """The library, which takes seconds to import, and a batch definition for any DataFrame."""
    with heavy_imports(), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import great_expectations as gx
        from great_expectations.data_context.types.base import ProgressBarsConfig

    logging.getLogger(ProgressBarsConfig.__module__).setLevel(logging.WARNING)
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("firmcap").add_dataframe_asset("table")
    return gx, asset.add_batch_definition_whole_dataframe("whole")


def warm_up() -> None:
    """Load the library, and all that it loads only at its first validation."""
    gx, _ = great_expectations()
    expectation = gx.expectations.ExpectColumnValuesToNotBeNull(column="a")
    run_suite("firmcap", pd.DataFrame({"a": [1]}), [expectation], "BOOLEAN_ONLY")


def broken_rules(frame: pd.DataFrame, rules: list[Rule]) -> list[tuple[Rule, Ints]]:
    """Each rule that fails, with the positions of its rows."""
    if frame.empty:
        return []
    names = list({column.name for rule in rules for column in rule.columns})
    extremes = sorted({row for rule in rules for row in extreme_rows(frame, rule)})
    filled = frame[names].iloc[extremes].notna().any()
    rules = [
        r for r in rules if r.name.endswith("_missing") or all(filled[c.name] for c in r.columns)
    ]
    frame = frame[names].reset_index(drop=True)
    # The library reads zoned times in a way that pandas has deprecated.
    frame = frame.assign(
        **{n: frame[n].dt.tz_localize(None) for n in names if frame[n].dtype.kind == "M"}
    )
    # The extreme rows give the verdict. Only a rule that fails is tried on all, to list its rows.
    verdicts = _validate(frame.iloc[extremes], rules, "BOOLEAN_ONLY") if rules else {}
    failed = [rule for rule in rules if not verdicts[rule.name].success]
    details = _validate(frame, failed, "COMPLETE") if failed else {}
    broken = []
    for rule in failed:
        rows = details[rule.name].result.get("unexpected_index_list")
        if not rows:
            raise RuntimeError(
                f"{rule.name} could not be checked: {details[rule.name].exception_info}"
            )
        broken.append((rule, np.array(rows, dtype=np.int64)))
    return broken


def _validate(frame: pd.DataFrame, rules: list[Rule], detail: str) -> dict[str, Any]:
    with _LOCK:
        gx, _ = great_expectations()
        expectations = [
            getattr(gx.expectations, rule.expectation)(**rule.arguments, meta={"rule": rule.name})
            for rule in rules
        ]
    _, outcome = run_suite("firmcap", frame, expectations, detail)
    return {result.expectation_config.meta["rule"]: result for result in outcome.results}


def run_suite(
    name: str, frame: pd.DataFrame, expectations: list[Any], detail: str
) -> tuple[Any, Any]:
    """The suite, and its result."""
    with _LOCK:
        gx, definition = great_expectations()
        suite = gx.ExpectationSuite(name, expectations=expectations)
        batch = definition.get_batch({"dataframe": frame})
        return suite, batch.validate(suite, result_format=detail)
