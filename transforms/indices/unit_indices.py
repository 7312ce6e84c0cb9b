"""The `unit_indices` table, and the terms that a fleet's figures are summed from."""

from collections import Counter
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
    # For each index, how often each reason makes it null.
    reasons: list[Counter[str]]


def hour_columns(hours: pd.DataFrame, units: pd.DataFrame) -> dict[str, Floats]:
    capacity = numbers(units["capacity_mw"])[codes(hours["unit_id"])]
    return {name: numbers(hours[name]) for name in QUANTITIES} | {"capacity_mw": capacity}


def tidy(value: Floats, index: Index) -> Floats:
    """Rounding in the sums must not show as -1e-17, or as 1.0000000000000002."""
    if not index.is_fraction:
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
    value, note = np.empty(shape[::-1]), np.empty(shape[::-1], dtype=np.int32)
    texts: list[str] = []
    caveats = Notes.of(hours["note"])
    for at, index in enumerate(INDICES.values()):
        t = terms[index.without_omc]
        ratios.numerator[at] = evaluate(index.numerator, t)
        ratios.denominator[at] = evaluate(index.denominator, t)
        own = tidy(ratio(ratios.numerator[at], ratios.denominator[at]), index)
        value[:, at] = np.where(t[index.needs] > 0, own, np.nan) if index.needs else own
        reasons = _reasons(index, value[:, at], t, columns, conventions)
        given = np.bincount(reasons.code[np.isnan(value[:, at])], minlength=len(reasons.texts))
        counted = zip(reasons.texts, given.tolist(), strict=True)
        ratios.reasons.append(sum((Counter({text: n}) for text, n in counted if text), Counter()))
        notes = reasons + caveats
        note[:, at] = notes.code + len(texts)
        texts += notes.texts

    table = pd.DataFrame(
        {
            "unit_id": hours["unit_id"].array.repeat(len(INDICES)),
            "period": hours["period"].array.repeat(len(INDICES)),
            "indicator": labels(
                np.tile(np.arange(len(INDICES), dtype=np.int8), len(hours)), list(INDICES)
            ),
            "value": value.ravel(),
            "note": labels(note.ravel(), texts),
        },
        copy=False,
    )
    return UNIT_INDICES.conform(table), ratios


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
        cases.append((null & np.isnan(columns["omc_outage_h"]), "Totals do not show OMC events."))
    cases += [(null & np.isnan(terms[s]), TERMS[s].if_unknown) for s in TERMS if s in index.symbols]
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
