"""Runs rules through Great Expectations, and says which rows broke them."""

import logging
import threading
import warnings
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from ...models.arrays import Ints
from ..quiet import switch_off_telemetry
from .rules import Rule

# A batch definition that two threads share gives wrong counts, with no error.
_LOCK = threading.Lock()


@cache
def great_expectations() -> tuple[Any, Any]:
    """The library, which takes seconds to import, and a batch definition for any DataFrame."""
    switch_off_telemetry()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import great_expectations as gx
        from great_expectations.data_context.types.base import ProgressBarsConfig

    logging.getLogger(ProgressBarsConfig.__module__).setLevel(logging.WARNING)
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("firmcap").add_dataframe_asset("table")
    return gx, asset.add_batch_definition_whole_dataframe("whole")


def broken_rules(frame: pd.DataFrame, rules: list[Rule]) -> list[tuple[Rule, Ints]]:
    """Each rule that fails, with the positions of its rows."""
    filled = {
        name: bool(frame[name].notna().any()) for name in {c.name for r in rules for c in r.columns}
    }
    rules = [
        r for r in rules if r.name.endswith("_missing") or all(filled[c.name] for c in r.columns)
    ]
    if frame.empty or not rules:
        return []
    frame = frame[list(filled)].reset_index(drop=True)
    # The library reads zoned times in a way that pandas has deprecated.
    frame = frame.assign(
        **{n: frame[n].dt.tz_convert(None) for n in filled if frame[n].dtype.kind == "M"}
    )
    # Listing rows costs far more than a verdict does, so only the failed rules are asked again.
    verdicts = _validate(frame, rules, "BOOLEAN_ONLY")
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
        gx, definition = great_expectations()
        expectations = [
            getattr(gx.expectations, rule.expectation)(**rule.arguments, meta={"rule": rule.name})
            for rule in rules
        ]
        suite = gx.ExpectationSuite("firmcap", expectations=expectations)
        outcome = definition.get_batch({"dataframe": frame}).validate(suite, result_format=detail)
    return {result.expectation_config.meta["rule"]: result for result in outcome.results}
