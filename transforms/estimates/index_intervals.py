"""Intervals on the whole-window indices.

An index is an exact account of what happened. Its interval says what the same units, on the same
duty and with the same scheduled outages, would average in the long run. A unit or a group is taken
as one record: its forced hours, forced deratings and failed starts are each drawn again as far as
their number leaves them uncertain, and every index is worked out from the same draws.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import pandas as pd
from scipy import sparse

from ...models.arrays import Floats, Ints, ratio
from ...models.estimation.beliefs import probability_interval
from ...models.uncertainty.draws import central_interval, stream
from ..columns import numbers
from ..conventions import Conventions
from ..indices.fleet_indices import fleet_groups
from ..indices.formulas import INDICES, evaluate
from ..indices.terms import demand_terms, gads_terms
from ..indices.unit_indices import hour_columns
from .fleet_parameters import FleetParameters
from .model_results import batches

_OF_HOURS = ("af", "eaf", "fof", "efof", "euof", "for", "efor", "euor", "ford", "eford")
DRAWN = (*_OF_HOURS, "starting_reliability")
_SCHEDULED = ("PH", "MOH", "POH")
_OUTAGE = ("FOH", "FOHd")
_DERATING = ("EFDH", "EFDHRS", "EFDHd")
Terms = dict[str, Floats]


@dataclass(frozen=True)
class OutageRecord:
    """What decides the uncertainty of a unit's indices. Each of these adds up over units."""

    available_h: Floats
    forced_h: Floats
    # The forced hours whose outages were counted, and the variance that their count and their
    # lengths give them.
    counted_h: Floats
    count_variance: Floats
    length_variance: Floats
    # The forced hours, times the elasticity of those in demand to the outages' length. It is below
    # 1, since a smaller share of a long outage falls in demand than of a short one.
    elastic_h: Floats
    # The mean length of an outage, and 1 for each unit for which that is known.
    repair_h: Floats
    units: Floats
    derated_h: Floats
    derated_variance: Floats
    # The most that `derated_h` could be.
    room_h: Floats

    @staticmethod
    def of(fitted: FleetParameters, t: Terms) -> "OutageRecord":
        failure, repair = (
            fitted.observed["failure_rate_per_h"],
            fitted.observed["repair_rate_per_h"],
        )
        forced_h, derated_h = np.nan_to_num(t["FOH"]), np.nan_to_num(t["EFDH"])
        # Count × (mean length)², with no bias that many short records could add up.
        squares = np.nan_to_num(forced_h**2 / (np.maximum(failure.count, 1) + repair.dispersion))
        repair_h = ratio(1, repair.pooled_value)
        # A derating that falls mostly in demand fills those hours first.
        in_demand_h = np.where(t["EFDHd"] > 0, derated_h * ratio(t["SHd"], t["EFDHd"]), np.nan)
        repairs = ratio(t["N"], t["FOH"])
        calls = ratio(t["NUPd"] + np.nan_to_num(t["NPS"]), t["RSH"])
        return OutageRecord(
            available_h=np.nan_to_num(np.where(np.isnan(t["AH"]), t["SH"], t["AH"])),
            forced_h=forced_h,
            counted_h=np.where(np.isnan(failure.count), 0, forced_h),
            count_variance=squares * np.nan_to_num(failure.dispersion),
            length_variance=squares * np.nan_to_num(repair.dispersion),
            elastic_h=forced_h
            * (1 - np.nan_to_num((1 - t["f"]) * ratio(repairs, repairs + calls))),
            repair_h=np.nan_to_num(repair_h),
            units=1.0 - np.isnan(repair_h),
            derated_h=derated_h,
            derated_variance=np.nan_to_num(ratio(derated_h**2, fitted.evidence.derating_episodes)),
            room_h=np.nan_to_num(np.fmin(t["AH"] - np.fmax(t["EDH"] - derated_h, 0), in_demand_h)),
        )

    def summed(self, weights: sparse.csr_array) -> "OutageRecord":
        """`weights` is shaped (groups, units)."""
        by = {"units": weights.sign()}
        by |= {name: weights.power(2) for name in vars(self) if name.endswith("_variance")}
        return OutageRecord(**{n: by.get(n, weights) @ values for n, values in vars(self).items()})

    def take(self, at: Ints) -> "OutageRecord":
        return OutageRecord(**{name: values[at, None] for name, values in vars(self).items()})


class Part(IntEnum):
    """The terms of an index are split into parts, by the drawn factor that each is scaled by."""

    SCHEDULED = 0  # it is not drawn
    UP = 1
    OUTAGE = 2
    OUTAGE_IN_DEMAND = 3
    DERATING = 4


def _lognormal(variance: Floats, normal: Floats) -> Floats:
    """The true mean over its estimate. This is above 1 on average, because the mean of a few
    skewed lengths more often falls short than overshoots.
    """
    spread = np.log1p(variance)
    return np.exp(np.sqrt(spread) * normal + spread / 2)


def _factors(
    record: OutageRecord, names: list[str], fitted: FleetParameters, common_variance: Floats
) -> Floats:
    """Shaped (records, `Part`, draws). `names` choose the random streams.

    For a record with no outage, the outage factors are on the hours of one mean outage.
    """
    seen = record.forced_h > 0
    # The squared mean, again with no bias. For one unit these are dispersion / count.
    square = (record.counted_h**2 - record.length_variance) * ratio(
        record.forced_h, record.counted_h
    )
    count_variance = ratio(record.count_variance, square) + common_variance
    count = np.where(seen, ratio(1, count_variance), np.where(record.units > 0, 0, np.nan))
    # numpy draws a gamma by one of three methods, for a shape below, at or above 1. Rounding error
    # must not choose between them for a record with one outage.
    count[np.abs(count - 1) < 1e-9] = 1
    draws = fitted.settings.draws
    drawn, one_more, length, depth = np.empty((4, len(names), draws))
    for at, name in enumerate(names):
        random = stream(fitted.settings.seed, "indices", name)
        random.standard_normal(out=length[at])
        random.standard_normal(out=depth[at])
        random.standard_exponential(out=one_more[at])
        random.standard_gamma(np.nan_to_num(count[at, 0]), out=drawn[at])
    # The mid-p rule for a Poisson count: half of the draws have one more event.
    drawn[:, ::2] += one_more[:, ::2]
    length_variance = ratio(record.length_variance, square)
    outage = drawn / np.where(count == 0, 1, count)
    longer = _lognormal(np.where(seen, length_variance, 0), length)
    elasticity = np.nan_to_num(ratio(record.elastic_h, record.forced_h))
    in_demand = outage * np.exp(np.log(longer) * elasticity)
    outage *= longer
    forced_h = outage * np.where(seen, record.forced_h, ratio(record.repair_h, record.units))
    up = ratio(record.available_h + record.forced_h, record.available_h + forced_h)
    derating = _lognormal(np.nan_to_num(ratio(record.derated_variance, record.derated_h**2)), depth)
    derating /= 1 + (derating - 1) * np.nan_to_num(
        np.minimum(ratio(record.derated_h, record.room_h), 1)
    )
    return np.stack([np.ones_like(up), up, outage * up, in_demand * up, derating * up], axis=1)


def _split(t: Terms, repair_h: Floats) -> Floats:
    """The numerator and the denominator of each index in `_OF_HOURS`, split into their parts.

    Shaped (2, indices, 2, `Part`, units). The first half is from the record. The second is what one
    mean outage would add, which serves for a record that has none.
    """
    nothing = dict.fromkeys(t, np.zeros(len(repair_h)))
    derating = {name: np.nan_to_num(t[name]) for name in _DERATING}
    derating["EDH"] = derating["EFDH"]
    up = t | {name: nothing[name] for name in (*_SCHEDULED, *_OUTAGE, *_DERATING)}
    recorded = {
        Part.SCHEDULED: nothing | {name: t[name] for name in _SCHEDULED},
        Part.UP: up | {"EDH": t["EDH"] - derating["EDH"]},
        Part.OUTAGE: nothing | {name: t[name] for name in _OUTAGE},
        Part.DERATING: nothing | derating,
    }
    in_demand_h = demand_terms(t | {"FOH": repair_h, "N": np.ones(len(repair_h))})["FOHd"]
    one_outage = {Part.OUTAGE: nothing | {"FOH": repair_h, "FOHd": np.fmin(in_demand_h, repair_h)}}
    split = np.zeros((2, len(_OF_HOURS), 2, len(Part), len(repair_h)))
    for half, parts in zip(split, (recorded, one_outage), strict=True):
        for sides, index in zip(half, (INDICES[name] for name in _OF_HOURS), strict=True):
            for part, terms in parts.items():
                is_demand = part == Part.OUTAGE and "FOHd" in index.symbols
                sides[:, Part.OUTAGE_IN_DEMAND if is_demand else part] = [
                    evaluate(index.numerator, terms),
                    evaluate(index.denominator, terms),
                ]
    return np.nan_to_num(split, copy=False)


def _intervals(split: Floats, record: OutageRecord, factors: Floats) -> Floats:
    """The ends, shaped (2, indices, records), from a `_split` of the same records."""
    recorded, one_outage = split
    has_outage, units = record.forced_h[:, 0] > 0, record.units[:, 0]
    parts, outage = recorded.copy(), [Part.OUTAGE, Part.OUTAGE_IN_DEMAND]
    parts[:, :, outage] = np.where(has_outage, recorded, ratio(one_outage, units))[:, :, outage]
    # The axes become (numerator and denominator, records, indices, parts).
    numerator, denominator = np.ascontiguousarray(parts.transpose(1, 3, 0, 2)) @ factors
    ends = central_interval(ratio(numerator, denominator), overwrite=True)
    # Only rounding can take a share outside its range.
    return np.clip(ends, 0, 1).swapaxes(1, 2)


def index_intervals(
    totals: pd.DataFrame, fitted: FleetParameters, conventions: Conventions
) -> tuple[Floats, Floats]:
    """The ends for the units, and for the fleet's groups: (2, `DRAWN`, units or groups).

    `totals` has each unit's `total` row of `unit_hours`.
    """
    units, draws = fitted.units, fitted.settings.draws
    t = gads_terms(hour_columns(totals, units), conventions)
    record, (groups, members) = OutageRecord.of(fitted, t), fleet_groups(units)
    formulas = [(INDICES[name].numerator, INDICES[name].denominator) for name in DRAWN]
    whole = np.array([[evaluate(side, t) for side in pair] for pair in formulas])
    known = ~np.isnan(whole.sum(axis=1)) & (t["PH"] > 0)
    split = _split(t, record.repair_h)

    unit_ends = np.full((2, len(DRAWN), len(units)), np.nan)
    names = units["unit_id"].to_numpy(dtype=object)
    for at in batches(np.flatnonzero(t["PH"] > 0), draws):
        of_batch, indices = record.take(at), np.flatnonzero(known[:-1, at].any(axis=1))
        factors = _factors(of_batch, list(names[at]), fitted, np.zeros(1))
        ends = _intervals(split[..., at][:, indices], of_batch, factors)
        unit_ends[:, indices[:, None], at] = ends
    started, tried = np.nan_to_num(whole[-1])
    unit_ends[:, -1] = _starting_interval(started, tried, tried)

    group_ends = np.full((2, len(DRAWN), len(groups)), np.nan)
    capacity = np.nan_to_num(numbers(units["capacity_mw"]))
    for number, name in enumerate(DRAWN):
        weights = sparse.csr_array(members.multiply(capacity * known[number]))
        weights.eliminate_zeros()
        if name == "starting_reliability":
            trials = ratio((weights @ tried) ** 2, weights.power(2) @ tried)
            group_ends[:, -1] = _starting_interval(weights @ started, weights @ tried, trials)
            continue
        sizes, summed = np.diff(weights.indptr), record.summed(weights)
        # A group of one unit has that unit's draws, and so its interval.
        first = np.append(weights.indices, 0)[weights.indptr[:-1]]
        streams = np.where(sizes == 1, names[first], "group")
        of_units = split[:, [number]]
        of_groups = (weights @ of_units.reshape(-1, len(units)).T).T
        of_groups = of_groups.reshape(*of_units.shape[:-1], len(groups))
        for at in batches(np.flatnonzero(sizes), draws):
            of_batch = summed.take(at)
            common_variance = np.where(sizes[at, None] > 1, fitted.common_variance, 0.0)
            factors = _factors(of_batch, list(streams[at]), fitted, common_variance)
            group_ends[:, number, at] = _intervals(of_groups[..., at], of_batch, factors)[:, 0]
    return unit_ends, group_ends


def _starting_interval(started: Floats, tried: Floats, trials: Floats) -> Floats:
    """`trials` is the effective number of starts, when they have unequal weights."""
    trials = np.where(trials > 0, trials, np.nan)
    return np.array(probability_interval(ratio(started, tried) * trials, trials))


def with_intervals(table: pd.DataFrame, ends: Floats) -> pd.DataFrame:
    """`unit_indices` or `fleet_indices`, with `lower` and `upper` for the period `total`.

    Each unit or group has as many rows, and its first are all of `INDICES` for that period.
    """
    firsts = np.arange(ends.shape[-1]) * (len(table) // ends.shape[-1])
    rows = firsts + np.array([list(INDICES).index(name) for name in DRAWN])[:, None]
    value = numbers(table["value"])[rows]
    lower, upper = np.full((2, len(table)), np.nan)
    # An end that is the value in exact arithmetic is so in the table too.
    ends = np.where(np.abs(ends - value) < 1e-12, value, ends)
    lower[rows], upper[rows] = np.where(np.isnan(value), np.nan, ends)
    return table.assign(lower=lower, upper=upper)
