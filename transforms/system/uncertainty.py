"""Uncertainty in the units' rates, carried to the system by α-cuts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...models.adequacy.exact import SUMS
from ...models.adequacy.exact_study import ExactStudy
from ...models.adequacy.like_units import units_out_bounds
from ...models.adequacy.outage_table import OutageTable, outage_table
from ...models.adequacy.units import Unit
from ...models.arrays import Floats, Ints
from ...models.estimation.dependence import CommonFactor
from ...models.uncertainty.fuzzy import alpha_cut, bounds
from ..estimates.catalog import Model
from ..estimates.fleet_parameters import FleetParameters
from ..estimates.fuzzy import trapezoids
from ..records.groups import Records
from ..schema.system import OUTAGE_TABLE_BOUNDS, SYSTEM_BOUNDS
from .member_draws import derating_odds, level_weights, tilt
from .members import Fleet, Member

_MOST_ROWS = 200


def _uncertain(members: Sequence[Member], fitted: FleetParameters) -> dict[str, list[int]]:
    """For each model, the positions of the members whose outage rate it leaves uncertain."""
    positions: dict[str, list[int]] = {}
    for at, member in enumerate(members):
        if (
            member.outage.probability.shape[1] > 1
            and fitted.is_uncertain(member.model, np.array([member.number]))[0]
        ):
            positions.setdefault(member.model, []).append(at)
    return positions


def _weights(member: Member, outage: Floats, derating: Floats) -> Floats:
    """Factors on the member's states, shaped (cases, states), from those on its two parts."""
    levels = level_weights(derating if member.is_derated else derating**0, member.levels.states)
    return (outage[:, :, None] * levels[:, None, :]).reshape(len(outage), -1)


def _outage_weights(
    fitted: FleetParameters, name: str, at: Ints, cuts: dict[str, tuple[Floats, Floats]]
) -> Floats:
    """Shaped (units, cases, states): the least loss at each α, and then the greatest."""
    model = fitted.models[name]
    central = model.in_demand(fitted.values(name, at[:, None]))
    if name == "boiler_turbine":
        # It has a half state too, which grows with the same rates as the failed ones do.
        corners = {p: np.hstack(cut[::-1] if "repair" in p else cut) for p, cut in cuts.items()}
        return tilt(model.in_demand(corners).probability, central.probability)
    down = central.capacity_share == 0
    outage, before = np.hstack(_risk_bounds(model, cuts)), central.probability @ down
    return np.where(down, tilt(outage, before)[..., None], tilt(1 - outage, 1 - before)[..., None])


def _risk_bounds(model: Model, cuts: dict[str, tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    def risk(**values: Floats) -> Floats:
        return model.indicators(model.build(values), values)[model.risk][..., None]

    low, high = bounds(risk, cuts, monotonic=model.name == "two_state")
    return low[..., 0], high[..., 0]


def bound_tables(
    records: Records,
    fleet: Fleet,
    members: Sequence[Member],
    system: ExactStudy,
    plain: Sequence[Member],
    table: OutageTable,
    alphas: Sequence[float],
) -> dict[str, pd.DataFrame]:
    """Loss grows with each outage rate, so the bounds are where all are least, and greatest.

    `plain` are the members by their whole-window states, from which `table` is made.
    """
    fitted, uncertain = fleet.fitted, _uncertain(members, fleet.fitted)
    odds = derating_odds(fitted)
    if not uncertain and not any(member.is_derated for member in members):
        return {}
    outage = [np.ones((2 * len(alphas), member.outage.states)) for member in members]
    for name, at in uncertain.items():
        numbers = np.array([members[k].number for k in at])
        cuts = {
            p: alpha_cut(trapezoids(records, fitted, name, p)[0][numbers, None], alphas)
            for p in fitted.models[name].parameters
        }
        for place, weights in zip(at, _outage_weights(fitted, name, numbers, cuts), strict=True):
            outage[place] = weights
    points = np.nan_to_num([odds.lower, odds.value, odds.value, odds.upper], nan=1).T
    derating = np.hstack(alpha_cut(points[[member.number for member in members], None], alphas))
    indices = []
    if system.areas <= 2:
        by_name = {
            member.outage.name: _weights(member, *factors)
            for member, *factors in zip(members, outage, derating, strict=True)
        }
        sums = system.reweighted(by_name)[0]["total"]
        indices = [_ends(sums[name], alphas).assign(indicator=name) for name in SUMS[:3]]
    factors = list(map(_weights, plain, outage, derating))
    parts = _table_bounds([member.unit for member in plain], factors, table, system.common, alphas)
    return {
        "system_bounds": SYSTEM_BOUNDS.stack(indices),
        "outage_table_bounds": OUTAGE_TABLE_BOUNDS.stack(parts),
    }


def _table_bounds(
    units: Sequence[Unit],
    factors: Sequence[Floats],
    table: OutageTable,
    common: CommonFactor | None,
    alphas: Sequence[float],
) -> list[pd.DataFrame]:
    """The bounds of the outage table; and for like two-state units, of each exact outage too."""
    rows = np.unique(
        np.searchsorted(-table.cumulative_probability, -np.geomspace(1, 1e-12, _MOST_ROWS)).clip(
            max=len(table.out_mw) - 1
        )
    )
    out_mw = table.out_mw if len(table.out_mw) <= _MOST_ROWS else table.out_mw[rows]
    tilted = [unit.probability * weights for unit, weights in zip(units, factors, strict=True)]
    tilted = [chance / chance.sum(axis=1, keepdims=True) for chance in tilted]
    cumulative = [
        outage_table(
            [
                Unit(unit.capacity_mw, chance[case], forced=unit.forced)
                for unit, chance in zip(units, tilted, strict=True)
            ],
            table.grid_mw,
            common=common,
        ).at_most(table.installed_mw - out_mw)
        for case in range(2 * len(alphas))
    ]
    parts = [
        _ends(np.transpose(cumulative), alphas).assign(
            quantity="cumulative_probability", out_mw=np.repeat(out_mw, len(alphas))
        )
    ]
    sizes = {tuple(unit.capacity_mw[0]) for unit in units}
    if (
        len(sizes) == 1
        and len(size := sizes.pop()) == 2
        and min(size) == 0
        and np.allclose(tilted, tilted[0])
        and not common
    ):
        low, high = units_out_bounds(len(units), *np.split(tilted[0][:, np.argmin(size)], 2))[
            "exactly"
        ]
        out = np.repeat(np.arange(len(units) + 1) * max(size), len(alphas))
        parts.append(
            _ends(np.vstack([low, high]).T, alphas).assign(quantity="probability", out_mw=out)
        )
    return parts


def _ends(ends: Floats, alphas: Sequence[float]) -> pd.DataFrame:
    """`ends` has the lower ends for each α, then the upper ends, along its last axis."""
    low, high = (side.ravel() for side in np.split(ends, 2, axis=-1))
    return pd.DataFrame(
        {"alpha": np.resize(alphas, len(low)), "lower": np.minimum(low, high), "upper": high}
    )
