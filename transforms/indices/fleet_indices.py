"""Fleet figures: sum the units' terms, then divide. Percentages are never averaged."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ...models.arrays import Flags, Floats, floats, ratio
from ..columns import codes, flags, is_in, labels, numbers
from ..notes import Notes
from ..records.silent_sources import SILENT_NOTE
from ..schema.indices import FLEET_INDICES
from ..schema.vocabulary import UNCLASSIFIED
from .formulas import INDICES
from .hours import BEYOND_THE_RECORDS, PARTLY_ON_RECORD
from .unit_indices import Ratios, without_rounding

GROUPS = ("technology", "owner", "area")
_CAVEATS = (
    "A feed lists only units that had an outage, so the whole fleet does better than this. "
    "List every unit in a units input to correct it.",
    "Planned outages are not on record, so availability is overstated.",
    "Some input rows were set aside: see quarantine.",
    "A log stops well before the window ends, and may be incomplete.",
    "Some units' records are in doubt: see the notes in the units table.",
    "A unit is on record for only part of the period.",
    BEYOND_THE_RECORDS,
)
# Over the same units, each of these shows at least the loss of the plainer index that it extends.
_EXTENDS = {
    "eaf": "af",
    "efof": "fof",
    "euof": "efof",
    "efor": "for",
    "eford": "ford",
    "xeaf": "xaf",
    "xefor": "xfor",
    "xeford": "xford",
}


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


class TermSums(NamedTuple):
    """One index's terms, summed over the units that have them. Each is shaped (groups, periods)."""

    weighted_numerator: Floats
    weighted_denominator: Floats
    numerator: Floats
    denominator: Floats
    units: Floats
    capacity_mw: Floats
    units_without_capacity: Floats

    @property
    def weighted(self) -> Floats:
        return ratio(self.weighted_numerator, self.weighted_denominator)

    @property
    def unweighted(self) -> Floats:
        return ratio(self.numerator, self.denominator)


@dataclass(frozen=True)
class FleetSums:
    """Sums over units, which add across groups of them. The last axes are (groups, periods)."""

    # Active units, then those with each of `_CAVEATS`.
    units: Floats
    # For each index, its `TermSums`.
    terms: Floats
    # For each index and each reason: how many active units lack the index for that reason.
    reasons: list[dict[str, Floats]]

    def __add__(self, other: "FleetSums") -> "FleetSums":
        reasons = [
            {text: floats(ours.get(text, 0) + theirs.get(text, 0)) for text in ours | theirs}
            for ours, theirs in zip(self.reasons, other.reasons, strict=True)
        ]
        return FleetSums(self.units + other.units, self.terms + other.terms, reasons)


def fleet_sums(
    hours: pd.DataFrame, ratios: Ratios, units: pd.DataFrame, members: sparse.csr_array
) -> FleetSums:
    """`members` holds these units' columns of the matrix from `fleet_groups`."""
    capacity = numbers(units["capacity_mw"])[:, None]
    weight = np.nan_to_num(capacity)
    active = numbers(hours["period_h"]).reshape(len(units), -1) > 0

    listed = units["covers"].cat.categories
    feed = is_in(units["covers"], [text for text in listed if "reserve_shutdown" not in text])
    note = units["note"].astype("str")
    caveats = (
        feed & ~flags(units["declared"]),
        is_in(units["covers"], [t for t in listed if "planned" not in t and UNCLASSIFIED not in t]),
        flags(note.str.contains("quarantine")),
        flags(note.str.contains(SILENT_NOTE, regex=False)),
        flags(note.str.contains("row_notes|the notices|input_columns")),
    )
    # Weighting the matrix spares weighting every term.
    by_capacity = members.multiply(weight.T).tocsr()
    without_capacity = members.multiply(np.isnan(capacity).T).tocsr()
    without_capacity.eliminate_zeros()
    terms, reasons = [], []
    for *sides, why in zip(ratios.numerator, ratios.denominator, ratios.reasons, strict=True):
        top, bottom = (side.reshape(active.shape) for side in sides)
        is_known = active & ~np.isnan(top + bottom)
        if not is_known.all():
            top, bottom = np.where(is_known, top, 0), np.where(is_known, bottom, 0)
        reasons.append(_counted_reasons(why, active & ~is_known, members))
        known = is_known.astype(np.float64)
        terms.append(
            TermSums(
                weighted_numerator=by_capacity @ top,
                weighted_denominator=by_capacity @ bottom,
                numerator=members @ top,
                denominator=members @ bottom,
                units=members @ known,
                capacity_mw=by_capacity @ known,
                units_without_capacity=without_capacity @ known,
            )
        )
    listed = hours["note"].cat.categories
    in_periods = (
        is_in(hours["note"], [note for note in listed if text in note]).reshape(active.shape)
        for text in (PARTLY_ON_RECORD, BEYOND_THE_RECORDS)
    )
    having = [active, *(which & active for which in (*np.array(caveats)[..., None], *in_periods))]
    counts = np.stack([members @ which.astype(np.float64) for which in having])
    return FleetSums(counts, np.array(terms), reasons)


def _counted_reasons(why: Notes, is_lacking: Flags, members: sparse.csr_array) -> dict[str, Floats]:
    counts: dict[str, Floats] = {}
    if is_lacking.any():
        code = np.where(is_lacking, why.code.reshape(is_lacking.shape), 0)
        for number in np.flatnonzero(np.bincount(code.ravel())):
            if text := why.texts[number]:
                counts[text] = counts.get(text, 0) + members @ (code == number).astype(np.float64)
    return counts


def _usual_reasons(counts: dict[str, Floats]) -> list[tuple[Flags, str]]:
    """Each reason, and the groups and periods in which most of the units have it."""
    most = np.max(list(counts.values()), axis=0) if counts else 0
    return [((counts[text] == most) & (counts[text] > 0), text) for text in sorted(counts)]


def _contradicts(name: str, terms: TermSums, plain: TermSums) -> Flags:
    """Where an index of fewer units shows less loss than the plainer one: weighted, and not."""
    gain = np.array([terms.weighted - plain.weighted, terms.unweighted - plain.unweighted])
    fewer_units: Flags = terms.units < plain.units
    return fewer_units & (gain * (1 if name.endswith("af") else -1) > 1e-12)


def fleet_indices(sums: FleetSums, groups: pd.DataFrame, periods: list[str]) -> pd.DataFrame:
    expected, *having = sums.units
    caveats = Notes(np.zeros(expected.shape, dtype=np.int64))
    for count, text in zip(having, _CAVEATS, strict=True):
        caveats += Notes.where(count > 0, text)
    parts: list[dict[str, np.ndarray]] = []
    texts: list[str] = []
    by_index = {name: TermSums(*terms) for name, terms in zip(INDICES, sums.terms, strict=True)}
    for index, why in zip(INDICES.values(), sums.reasons, strict=True):
        terms = by_index[index.name]
        counted, lacks_capacity = terms.units, terms.units_without_capacity > 0
        value = np.where(lacks_capacity, np.nan, without_rounding(terms.weighted, index))
        plain = _EXTENDS.get(index.name, index.name)
        misleads, misleads_unweighted = _contradicts(index.name, terms, by_index[plain])
        reasons = Notes.first(
            [
                (expected == 0, "No unit of the group has active hours on record."),
                *((holds & (counted == 0), text) for holds, text in _usual_reasons(why)),
                (counted == 0, "No unit of the group has records that give this index."),
                (
                    misleads,
                    "It is not given, because the records of only some units support it. Those"
                    " units had fewer outages than the rest, so it would look better than the"
                    f" whole group's {plain.upper()}, which is impossible.",
                ),
                (
                    lacks_capacity,
                    "A unit's capacity is not known, so only unweighted_value is given.",
                ),
                (
                    np.isnan(value),
                    "The index is not defined, since its denominator is zero for every unit.",
                ),
                (counted < expected, "Units whose records do not give this index are left out."),
            ]
        )
        reasons += Notes.where(
            misleads_unweighted & ~misleads,
            "The unweighted value is not given, because it would cover fewer units than"
            f" {plain.upper()} does and look better than it, which is impossible.",
        )
        notes = reasons + caveats.only(counted > 0)
        parts.append(
            {
                "value": np.where(misleads, np.nan, value),
                "unweighted_value": np.where(
                    misleads_unweighted, np.nan, without_rounding(terms.unweighted, index)
                ),
                "units": counted,
                "capacity_mw": np.where(lacks_capacity, np.nan, terms.capacity_mw),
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
