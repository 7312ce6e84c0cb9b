"""The `unit_indices` table, and the terms that a fleet's figures are summed from."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...models.arrays import Floats, ratio
from ..columns import codes, labels, numbers
from ..conventions import Conventions
from ..notes import Notes
from ..schema.indices import UNIT_INDICES
from .formulas import INDICES, Index, evaluate
from .hours import QUANTITIES
from .terms import TERMS, gads_terms

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Ratios:
    """Each index's numerator and denominator, shaped (indices, rows of `unit_hours`)."""

    numerator: Floats
    denominator: Floats
    # For each index, what is said of each row. Of a null, that is the reason.
    reasons: list[Notes]


def hour_columns(hours: pd.DataFrame, units: pd.DataFrame) -> dict[str, Floats]:
    capacity = numbers(units["capacity_mw"])[codes(hours["unit_id"])]
    return {name: numbers(hours[name]) for name in QUANTITIES} | {"capacity_mw": capacity}


def without_rounding(value: Floats, index: Index) -> Floats:
    """Rounding in the sums must not show as -1e-17, or as 1.0000000000000002."""
    if not index.is_fraction:
        return value
    if not ((value < 0).any() or (value > 1).any()):
        return value
    inside = np.clip(value, 0, 1)
    return np.where(np.abs(value - inside) < _ROUNDING, inside, value)


def unit_indices(
    hours: pd.DataFrame, units: pd.DataFrame, conventions: Conventions
) -> tuple[pd.DataFrame, Ratios]:
    columns = hour_columns(hours, units)
    terms = {omc: gads_terms(columns, conventions, without_omc=omc) for omc in (False, True)}
    shape = (len(INDICES), len(hours))
    ratios = Ratios(np.empty(shape), np.empty(shape), [])
    values, note_codes = np.empty(shape), np.empty(shape, dtype=np.int32)
    texts: list[str] = []
    caveats = Notes.of(hours["note"])
    for at, index in enumerate(INDICES.values()):
        term = terms[index.without_omc]
        ratios.numerator[at] = evaluate(index.numerator, term)
        ratios.denominator[at] = evaluate(index.denominator, term)
        values[at] = without_rounding(ratio(ratios.numerator[at], ratios.denominator[at]), index)
        if index.needs:
            values[at, ~(term[index.needs] > 0)] = np.nan
        reasons = _reasons(index, values[at], term, columns, conventions)
        ratios.reasons.append(reasons)
        notes = reasons + caveats
        note_codes[at] = notes.code + len(texts)
        texts += notes.texts

    table = pd.DataFrame(
        {
            "unit_id": hours["unit_id"].array.repeat(len(INDICES)),
            "period": hours["period"].array.repeat(len(INDICES)),
            "indicator": labels(
                np.tile(np.arange(len(INDICES), dtype=np.int8), len(hours)), list(INDICES)
            ),
            "value": values.T.ravel(),
            "note": labels(note_codes.T.ravel(), texts),
        },
        copy=False,
    )
    return UNIT_INDICES.conform(table, lean=True), ratios


def _reasons(
    index: Index,
    value: Floats,
    terms: dict[str, Floats],
    columns: dict[str, Floats],
    conventions: Conventions,
) -> Notes:
    """Why a value is null, or how it was approximated."""
    null = np.isnan(value)
    # With no period hours the row's own note says why.
    cases = [(~(terms["PH"] > 0), "")]
    if index.without_omc:
        cases.append(
            (
                null & np.isnan(columns["omc_outage_h"]),
                "Based on totals, which do not say which losses were outside management control.",
            )
        )
    if null.any():
        unknown = (symbol for symbol in TERMS if symbol in index.symbols)
        cases += [(null & np.isnan(terms[symbol]), TERMS[symbol].if_unknown) for symbol in unknown]
        cases.append((null, index.if_empty))
    for symbol in ("EFDHd", "EFDHRS"):
        if symbol in index.symbols:
            chosen = symbol == "EFDHd" and conventions.derated_demand == "proportional"
            spread = (terms["EFDH"] > 0) & (np.isnan(columns[TERMS[symbol].column]) | chosen)
            cases.append((spread, "Deratings are spread evenly over the available hours."))
    if "FOHd" in index.symbols:
        unlisted = np.isnan(terms["NPS"]) & (terms["f"] < 1)
        cases.append(
            (unlisted, "Failed starts are not known, so the demand factor leaves them out.")
        )
    return Notes.first(cases)
