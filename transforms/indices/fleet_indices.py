"""Fleet figures: sum the units' terms, then divide. Percentages are never averaged."""

import numpy as np
import pandas as pd
from scipy import sparse

from ...models.arrays import Floats, ratio
from ..columns import codes, flags, is_in, labels, numbers
from ..notes import Notes
from ..schema.indices import FLEET_INDICES
from .formulas import INDICES
from .unit_indices import Ratios, tidy

GROUPS = ("technology", "owner", "area")
FEED_BIAS = (
    "A feed lists only units that had an outage, so the whole fleet does better than this. "
    "List every unit in a units input to correct it."
)


def fleet_groups(units: pd.DataFrame) -> tuple[pd.DataFrame, sparse.csr_array]:
    """The groups, and a matrix of ones shaped (groups, units) that says who is in each."""
    names = [("all", "all")]
    rows, columns = [np.zeros(len(units), dtype=np.int64)], [np.arange(len(units))]
    for group in GROUPS:
        member = units[group].astype("str").astype("category")
        known = np.flatnonzero(codes(member) >= 0)
        rows.append(codes(member)[known] + len(names))
        columns.append(known)
        names += [(group, name) for name in member.cat.categories]
    row, column = np.concatenate(rows), np.concatenate(columns)
    matrix = sparse.csr_array((np.ones(len(row)), (row, column)), shape=(len(names), len(units)))
    return pd.DataFrame(names, columns=["group", "member"]), matrix


def fleet_indices(hours: pd.DataFrame, ratios: Ratios, units: pd.DataFrame) -> pd.DataFrame:
    if hours.empty:
        return FLEET_INDICES.empty()
    groups, members = fleet_groups(units)
    periods = list(hours["period"].iloc[: len(hours) // len(units)])
    capacity = numbers(units["capacity_mw"])[:, None]
    weight = np.nan_to_num(capacity)
    active = numbers(hours["period_h"]).reshape(len(units), -1) > 0

    def pooled(terms: np.ndarray) -> Floats:
        return np.asarray(members @ terms.astype(np.float64))

    def any_member(which: np.ndarray) -> np.ndarray:
        return pooled(which[:, None] & active) > 0

    listed = units["covers"].cat.categories
    feed = is_in(units["covers"], [text for text in listed if "reserve_shutdown" not in text])
    caveats = (
        Notes.where(any_member(feed & ~flags(units["declared"])), FEED_BIAS)
        + Notes.where(
            any_member(is_in(units["covers"], [text for text in listed if "planned" not in text])),
            "Planned outages are not on record, so availability is overstated.",
        )
        + Notes.where(
            any_member(flags(units["note"].astype("str").str.contains("quarantine"))),
            "Some input rows were set aside: see quarantine.",
        )
    )
    expected = pooled(active)
    parts: list[dict[str, np.ndarray]] = []
    texts: list[str] = []
    for at, index in enumerate(INDICES.values()):
        top, bottom = (t[at].reshape(active.shape) for t in (ratios.numerator, ratios.denominator))
        known = active & ~np.isnan(top + bottom)
        top, bottom = np.where(known, top, 0), np.where(known, bottom, 0)
        value = tidy(ratio(pooled(top * weight), pooled(bottom * weight)), index)
        counted = pooled(known)
        unweighed = pooled(known & np.isnan(capacity)) > 0
        value[unweighed] = np.nan
        reasons = Notes.first(
            [
                (expected == 0, "No unit of the group has active hours on record."),
                (counted == 0, ratios.reasons[at] or "No unit of the group has the terms."),
                (unweighed, "A unit's capacity is not known, so only unweighted_value is given."),
                (np.isnan(value), "The units' denominators are all zero."),
                (counted < expected, "Units that lack the terms are left out."),
            ]
        )
        notes = reasons + caveats.only(counted > 0)
        parts.append(
            {
                "value": value,
                "unweighted_value": tidy(ratio(pooled(top), pooled(bottom)), index),
                "units": counted,
                "capacity_mw": pooled(known * weight),
                "note": notes.code + len(texts),
            }
        )
        texts += notes.texts
    columns = {name: np.stack([part[name] for part in parts], axis=-1).ravel() for name in parts[0]}
    group, period, indicator = (
        i.ravel() for i in np.indices((len(groups), len(periods), len(INDICES)))
    )
    keys = {
        "group": labels(group, groups["group"].tolist()),
        "member": labels(group, groups["member"].tolist()),
        "period": labels(period, periods),
        "indicator": labels(indicator, list(INDICES)),
        "note": labels(columns.pop("note"), texts),
    }
    return FLEET_INDICES.conform(pd.DataFrame({**keys, **columns}))
