"""Intervals on the whole-window indices.

An index is an exact account of what happened. Its interval says what the same units, on the same
duty and with the same scheduled outages, would average in the long run. A unit or a group is taken
as one record: its forced hours, forced deratings and failed starts are each drawn again as far as
their number leaves them uncertain, and every index is worked out from the same draws.
"""

from dataclasses import dataclass, fields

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
class Tally:
    """What decides the uncertainty of a unit's figures. Each of these adds up over units."""

    available_h: Floats
    forced_h: Floats
    # The forced hours whose outages were counted, and the variance that their count and their
    # lengths give them.
    counted_h: Floats
    count_variance: Floats
    length_variance: Floats
    # The forced hours, times how far those in demand follow the outages' length: a long outage
    # is needed for less of its time than a short one.
    elastic_h: Floats
    # The length of one more outage, and 1 to count the units that have one.
    repair_h: Floats
    units: Floats
    derated_h: Floats
    derated_variance: Floats
    # The most that `derated_h` could be.
    room_h: Floats

    @staticmethod
    def of(fitted: FleetParameters, t: Terms) -> "Tally":
        failure, repair = fitted.observed.values()
        forced_h, derated_h = np.nan_to_num(t["FOH"]), np.nan_to_num(t["EFDH"])
        # Count × (mean length)², with no bias that many short records could add up.
        squares = np.nan_to_num(forced_h**2 / (np.maximum(failure.count, 1) + repair.dispersion))
        repair_h = ratio(1, repair.pooled_value)
        # A derating that falls mostly in demand fills those hours first.
        in_demand_h = np.where(t["EFDHd"] > 0, derated_h * ratio(t["SHd"], t["EFDHd"]), np.nan)
        repairs = ratio(t["N"], t["FOH"])
        calls = ratio(t["NUPd"] + np.nan_to_num(t["NPS"]), t["RSH"])
        return Tally(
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
            derated_variance=np.nan_to_num(
                ratio(derated_h**2, fitted.evidence.facts["derating_episodes"])
            ),
            room_h=np.nan_to_num(np.fmin(t["AH"] - np.fmax(t["EDH"] - derated_h, 0), in_demand_h)),
        )

    def summed(self, weights: sparse.csr_array) -> "Tally":
        """`weights` is shaped (groups, units)."""
        by = {"units": weights.sign()}
        by |= {name: weights.power(2) for name in vars(self) if name.endswith("_variance")}
        return Tally(**{n: by.get(n, weights) @ own for n, own in vars(self).items()})

    def take(self, at: Ints) -> "Tally":
        return Tally(*(getattr(self, field.name)[at, None] for field in fields(self)))


@dataclass(frozen=True)
class Factors:
    """On the hours up, on forced outage and forced derated. Each is shaped (whose, draws)."""

    up: Floats
    outage: Floats
    outage_in_demand: Floats
    derating: Floats


def _lognormal(variance: Floats, normal: Floats) -> Floats:
    """A mean over an estimate of it. Few skewed lengths more often fall short than overshoot."""
    spread = np.log1p(variance)
    return np.exp(np.sqrt(spread) * normal + spread / 2)


def _factors(
    tally: Tally, names: list[str], fitted: FleetParameters, common_variance: Floats
) -> Factors:
    """With no outage on record, `outage` is a factor on the hours of one."""
    seen = tally.forced_h > 0
    # The squared mean, again with no bias. For one unit these are dispersion / count.
    square = (tally.counted_h**2 - tally.length_variance) * ratio(tally.forced_h, tally.counted_h)
    count_variance = ratio(tally.count_variance, square) + common_variance
    count = np.where(seen, ratio(1, count_variance), np.where(tally.units > 0, 0, np.nan))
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
    length_variance = ratio(tally.length_variance, square)
    outage = drawn / np.where(count == 0, 1, count)
    longer = _lognormal(np.where(seen, length_variance, 0), length)
    in_demand = outage * longer ** np.nan_to_num(ratio(tally.elastic_h, tally.forced_h))
    outage *= longer
    forced_h = outage * np.where(seen, tally.forced_h, ratio(tally.repair_h, tally.units))
    up = ratio(tally.available_h + tally.forced_h, tally.available_h + forced_h)
    derating = _lognormal(np.nan_to_num(ratio(tally.derated_variance, tally.derated_h**2)), depth)
    derating /= 1 + (derating - 1) * np.nan_to_num(
        np.minimum(ratio(tally.derated_h, tally.room_h), 1)
    )
    return Factors(up, outage * up, in_demand * up, derating * up)


def _parts(t: Terms, repair_h: Floats) -> list[Terms]:
    """The terms, split by what each follows: nothing, the hours up, the forced outage hours and
    the forced derated hours. The last is one more outage, for those that had none.
    """
    nothing = dict.fromkeys(t, np.zeros(len(repair_h)))
    derating = {name: np.nan_to_num(t[name]) for name in _DERATING}
    derating["EDH"] = derating["EFDH"]
    up = t | {name: nothing[name] for name in (*_SCHEDULED, *_OUTAGE, *_DERATING)}
    one = t | {"FOH": repair_h, "N": np.ones(len(repair_h))}
    return [
        nothing | {name: t[name] for name in _SCHEDULED},
        up | {"EDH": t["EDH"] - derating["EDH"]},
        nothing | {name: t[name] for name in _OUTAGE},
        nothing | derating,
        nothing | {"FOH": repair_h, "FOHd": np.fmin(demand_terms(one)["FOHd"], repair_h)},
    ]


def _interval(name: str, sides: Floats, tally: Tally, factors: Factors) -> Floats:
    """`sides` is the numerator and the denominator, each in its `_parts`: (2, 5, whose, 1)."""
    on_outage = factors.outage_in_demand if "FOHd" in INDICES[name].symbols else factors.outage
    top, bottom = (
        fixed
        + up * factors.up
        + np.where(tally.forced_h > 0, outage, ratio(one, tally.units)) * on_outage
        + derating * factors.derating
        for fixed, up, outage, derating, one in sides
    )
    # Only rounding can take a share outside its range.
    return np.clip(central_interval(ratio(top, bottom)), 0, 1)


def index_intervals(
    totals: pd.DataFrame, fitted: FleetParameters, conventions: Conventions
) -> tuple[Floats, Floats]:
    """The units' lower and upper ends, and the fleet groups'. Both are shaped (2, `DRAWN`, whose).

    `totals` has each unit's `total` row of `unit_hours`.
    """
    units = fitted.units
    t = gads_terms(hour_columns(totals, units), conventions)
    tally, (groups, members) = Tally.of(fitted, t), fleet_groups(units)
    formulas = [(INDICES[name].numerator, INDICES[name].denominator) for name in DRAWN]
    whole = np.array([[evaluate(side, t) for side in pair] for pair in formulas])
    known = ~np.isnan(whole.sum(axis=1)) & (t["PH"] > 0)
    parts = _parts(t, tally.repair_h)
    sides = np.nan_to_num(
        [[[evaluate(side, own) for own in parts] for side in pair] for pair in formulas[:-1]]
    )

    unit_ends = np.full((2, len(DRAWN), len(units)), np.nan)
    names = units["unit_id"].to_numpy(dtype=object)
    for at in batches(np.flatnonzero(t["PH"] > 0), fitted.settings.draws):
        own = tally.take(at)
        factors = _factors(own, list(names[at]), fitted, np.zeros(1))
        for number in np.flatnonzero(known[:-1, at].any(axis=1)).tolist():
            unit_ends[:, number, at] = _interval(
                DRAWN[number], sides[number][..., at, None], own, factors
            )
    started, tried = np.nan_to_num(whole[-1])
    unit_ends[:, -1] = _starting_interval(started, tried, tried)

    group_ends = np.full((2, len(DRAWN), len(groups)), np.nan)
    capacity = np.nan_to_num(numbers(units["capacity_mw"]))
    for number, name in enumerate(DRAWN):
        weights = sparse.csr_array(members.multiply(capacity * known[number]))
        weights.eliminate_zeros()
        if name == "starting_reliability":
            worth = ratio((weights @ tried) ** 2, weights.power(2) @ tried)
            group_ends[:, -1] = _starting_interval(weights @ started, weights @ tried, worth)
            continue
        sizes, summed = np.diff(weights.indptr), tally.summed(weights)
        # A group of one unit has that unit's draws, and so its interval.
        first = np.append(weights.indices, 0)[weights.indptr[:-1]]
        labels = np.where(sizes == 1, names[first], "group")
        pooled = (weights @ sides[number].reshape(-1, len(units)).T).T.reshape(2, len(parts), -1)
        for at in batches(np.flatnonzero(sizes), fitted.settings.draws):
            own, common = (
                summed.take(at),
                np.where(sizes[at, None] > 1, fitted.common_variance, 0.0),
            )
            factors = _factors(own, list(labels[at]), fitted, common)
            group_ends[:, number, at] = _interval(name, pooled[..., at, None], own, factors)
    return unit_ends, group_ends


def _starting_interval(started: Floats, tried: Floats, trials: Floats) -> Floats:
    """`trials` is how many equally weighted starts the weighted ones are worth."""
    trials = np.where(trials > 0, trials, np.nan)
    return np.array(probability_interval(ratio(started, tried) * trials, trials))


def with_intervals(table: pd.DataFrame, ends: Floats) -> pd.DataFrame:
    """`unit_indices` or `fleet_indices`, with `lower` and `upper` for the period `total`."""
    firsts = np.arange(ends.shape[-1]) * (len(table) // ends.shape[-1])
    rows = firsts + np.array([list(INDICES).index(name) for name in DRAWN])[:, None]
    value = numbers(table["value"])[rows]
    lower, upper = np.full((2, len(table)), np.nan)
    # An end that is the value in exact arithmetic is so in the table too.
    ends = np.where(np.abs(ends - value) < 1e-12, value, ends)
    lower[rows], upper[rows] = np.where(np.isnan(value), np.nan, ends)
    return table.assign(lower=lower, upper=upper)
