"""Intervals on the whole-window indices.

An index is an exact account of what happened. Its interval says what the same unit, on the same
duty, would average in the long run: the forced outage hours, forced deratings and failed starts
are drawn again, and the index's own formula is applied to each draw.
"""

import numpy as np
import pandas as pd

from ...models.arrays import Floats, ratio
from ...models.uncertainty.draws import central_interval
from ..columns import numbers
from ..conventions import Conventions
from ..indices.fleet_indices import fleet_groups
from ..indices.formulas import INDICES, evaluate
from ..indices.terms import demand_terms, gads_terms
from ..indices.unit_indices import hour_columns
from .estimate import Estimate, Law
from .fitted import Fitted, draw
from .solving import batches

DRAWN = (
    "af",
    "eaf",
    "fof",
    "efof",
    "euof",
    "for",
    "efor",
    "euor",
    "ford",
    "eford",
    "starting_reliability",
)


def _estimates(fitted: Fitted, t: dict[str, Floats]) -> dict[str, Estimate]:
    derating, starts = Estimate.unknown(len(fitted.units)), Estimate.unknown(len(fitted.units))
    derating.events = derating.worth = fitted.evidence.facts["derating_episodes"]
    derating.value, derating.law = (
        np.ones(len(t["PH"])),
        np.where(derating.events > 0, Law.GAMMA, Law.FIXED),
    )
    starts.events, starts.worth = t["NPS"] + 0.5, t["NPS"] + t["NUP"] + 1
    starts.law = np.where(starts.worth > 1, Law.BETA, Law.FIXED)
    return fitted.observed | {"derating": derating, "starts": starts}


def _drawn_terms(t: dict[str, Floats], drawn: dict[str, Floats], up_h: Floats) -> dict[str, Floats]:
    failures = drawn["failure_rate_per_h"] * up_h
    # A log may count one spell as two outages. The spell's hours are what is drawn.
    forced_h = np.where(failures == 0, 0, ratio(failures, drawn["repair_rate_per_h"]))
    stretch = np.minimum(
        drawn["derating"], np.nan_to_num(ratio(t["AH"] - t["EDH"], t["EFDH"]), nan=np.inf) + 1
    )
    new = t | {name: t[name] * stretch for name in ("EFDH", "EFDHRS", "EFDHd")}
    new["EFDHd"] = np.minimum(new["EFDHd"], t["SHd"])
    new |= {"FOH": forced_h, "N": failures, "PH": t["PH"] - t["FOH"] + forced_h}
    new["EDH"] = t["EDH"] + new["EFDH"] - t["EFDH"]
    new |= demand_terms(new)
    attempts = t["NUP"] + t["NPS"]
    return new | {"NPS": drawn["starts"] * attempts, "NUP": (1 - drawn["starts"]) * attempts}


def index_intervals(
    totals: pd.DataFrame, fitted: Fitted, conventions: Conventions
) -> tuple[Floats, Floats]:
    """The units' lower and upper ends; and the fleet groups', with three more rows after them:
    the draws' median, the value with no forced loss at all, and the number of units.

    `totals` has each unit's `total` row of `unit_hours`. Both are shaped (ends, `DRAWN`, whose).
    """
    units, draws = fitted.units, fitted.settings.draws
    terms = gads_terms(hour_columns(totals, units), conventions)
    estimates, (groups, members) = _estimates(fitted, terms), fleet_groups(units)
    weight = np.nan_to_num(numbers(units["capacity_mw"]))
    unit_ends = np.full((2, len(DRAWN), len(units)), np.nan)
    sums = np.zeros((2, len(DRAWN), len(groups), draws + 1))
    sizes = np.zeros((len(DRAWN), len(groups)))
    for at in batches(np.flatnonzero(terms["PH"] > 0), draws):
        own = {name: term[at, None] for name, term in terms.items()}
        drawn = draw(estimates, units, at, fitted.settings, "indices")
        # One more draw, in which nothing fails.
        drawn = {name: np.pad(own, ((0, 0), (0, 1))) for name, own in drawn.items()}
        t = _drawn_terms(own, drawn, fitted.evidence.observed_h["up"][at, None])
        for number, index in enumerate(INDICES[name] for name in DRAWN):
            plain = [evaluate(side, own) for side in (index.numerator, index.denominator)]
            counts = ~np.isnan(plain[0] + plain[1])
            if counts.any():
                sides = [evaluate(side, t) for side in (index.numerator, index.denominator)]
                unit_ends[:, number, at] = central_interval(np.clip(ratio(*sides)[:, :-1], 0, 1))
                sizes[number] += members[:, at] @ counts[:, 0].astype(float)
                # Each draw's terms are brought back to the unit's own hours, so that one long
                # drawn repair cannot outweigh the rest of a fleet.
                share = np.where(
                    np.isnan(share := ratio(*sides)), np.nan_to_num(ratio(*plain)), share
                )
                size = np.where(counts, plain[1], 0) * weight[at, None]
                sums[0, number] += members[:, at] @ (np.clip(share, 0, 1) * size)
                sums[1, number] += members[:, at] @ size
    pooled = ratio(sums[0], sums[1])
    drawn_only = pooled[..., :-1]
    about = [np.median(drawn_only, axis=-1), pooled[..., -1], sizes]
    return unit_ends, np.stack([*central_interval(drawn_only), *about])


def with_intervals(table: pd.DataFrame, ends: Floats) -> pd.DataFrame:
    """`unit_indices` or `fleet_indices`, with `lower` and `upper` for the period `total`.

    Small upward biases of many units add up, so a fleet's drawn loss is scaled towards its
    observed one: not at all for one unit, and fully for many.
    """
    firsts = np.arange(ends.shape[-1]) * (len(table) // ends.shape[-1])
    rows = firsts + np.array([list(INDICES).index(name) for name in DRAWN])[:, None]
    value = numbers(table["value"])[rows]
    if len(ends) > 2:
        middle, sound, units = ends[2:]
        factor = np.nan_to_num(ratio(value - sound, middle - sound))
        factor = np.where(factor > 1e-9, factor, 1) ** (1 - 1 / np.maximum(units, 1))
        ends = np.clip(sound + (ends[:2] - sound) * factor, 0, 1)
    lower, upper = np.full((2, len(table)), np.nan)
    lower[rows], upper[rows] = np.minimum(ends[0], value), np.maximum(ends[1], value)
    return table.assign(lower=lower, upper=upper)
