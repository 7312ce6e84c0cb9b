"""Uncertainty in the units' rates, carried to the system: by draws, and by α-cuts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...models.adequacy.exact import SUMS, ExactSystem
from ...models.adequacy.like_units import units_out_bounds
from ...models.adequacy.outage_table import OutageTable, outage_table
from ...models.adequacy.units import Unit
from ...models.arrays import Floats, ratio
from ...models.uncertainty.fuzzy import alpha_cut, bounds
from ..estimates.catalog import Model
from ..estimates.fitted import Fitted, draw
from ..estimates.fuzzy import trapezoids
from ..records.groups import Records
from ..schema.system import OUTAGE_TABLE_BOUNDS, SYSTEM_BOUNDS
from .members import Fleet, Member

_MOST_ROWS = 200


def _uncertain(members: Sequence[Member], fitted: Fitted) -> dict[str, list[int]]:
    """For each model, the positions of the members whose outage rate it leaves uncertain."""
    found: dict[str, list[int]] = {}
    for at, member in enumerate(members):
        if (
            member.outage.probability.shape[1] > 1
            and fitted.is_uncertain(member.model, np.array([member.number]))[0]
        ):
            found.setdefault(member.model, []).append(at)
    return found


def _tilt(new: Floats, old: Floats) -> Floats:
    return np.maximum(new, 1e-30) / np.maximum(old, 1e-30)


def _weights(
    member: Member, central: float, outage: Floats, levels: Floats | None = None
) -> Floats:
    """Factors on the member's states, shaped (cases, states), that give it these outage rates."""
    own = np.where(
        member.outage.capacity_mw[0] > 0,
        _tilt(1 - outage, 1 - np.array(central))[:, None],
        _tilt(outage, np.array(central))[:, None],
    )
    level = (
        np.ones((1, member.levels.probability.shape[1]))
        if levels is None
        else _tilt(levels, member.levels.probability[0])
    )
    return (
        np.nan_to_num(own, nan=1)[:, :, None] * np.nan_to_num(level, nan=1)[:, None, :]
    ).reshape(len(outage), -1)


def drawn_weights(fleet: Fleet, members: Sequence[Member], draws: int) -> list[Floats] | None:
    """None if no rate is uncertain."""
    fitted, uncertain = fleet.fitted, _uncertain(members, fleet.fitted)
    if not uncertain or not draws:
        return None
    settings, central = (
        replace(fitted.settings, draws=draws),
        np.nan_to_num(fleet.offer.outage[[m.number for m in members]]),
    )
    outage = np.repeat(central[:, None], draws, axis=1)
    for name, at in uncertain.items():
        model = fitted.models[name]
        values = draw(
            fitted.estimates[name],
            fitted.units,
            np.array([members[k].number for k in at]),
            settings,
            name,
        )
        outage[at] = model.indicators(model.build(values), values)[model.risk]
    derated = np.array([member.number for member in members if member.is_derated], dtype=np.int64)
    shares = {}
    if len(derated):
        values = draw(fitted.estimates["derated"], fitted.units, derated, settings, "derated")
        for number, own in zip(
            derated, fitted.models["derated"].build(values).stationary(), strict=True
        ):
            held = own[:, :-1][:, fleet.offer.level_share[number] > 0]
            shares[number] = ratio(held, held.sum(axis=1, keepdims=True))
    return [
        _weights(m, q, own, shares.get(m.number))
        for m, q, own in zip(members, central, outage, strict=True)
    ]


def _risk_bounds(model: Model, cuts: dict[str, tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    def risk(**values: Floats) -> Floats:
        return model.indicators(model.build(values), values)[model.risk][..., None]

    low, high = bounds(risk, cuts, monotonic=model.name == "two_state")
    return low[..., 0], high[..., 0]


def bound_tables(
    records: Records,
    fleet: Fleet,
    members: Sequence[Member],
    system: ExactSystem,
    plain: Sequence[Member],
    table: OutageTable,
    alphas: Sequence[float],
) -> dict[str, pd.DataFrame]:
    """Loss grows with each outage rate, so the bounds are where all are least, and greatest.

    `plain` are the members by their whole-window states, from which `table` is made.
    """
    fitted, uncertain = fleet.fitted, _uncertain(members, fleet.fitted)
    if not uncertain:
        return {}
    central = np.nan_to_num(fleet.offer.outage[[member.number for member in members]])
    outage = np.repeat(central[:, None], 2 * len(alphas), axis=1)
    for name, at in uncertain.items():
        numbers, model = [members[k].number for k in at], fitted.models[name]
        cuts = {
            p: alpha_cut(trapezoids(records, fitted, name, p)[0][numbers, None], alphas)
            for p in model.parameters
        }
        outage[at] = np.hstack(_risk_bounds(model, cuts))
    sums = system.reweighted(
        [_weights(*own) for own in zip(members, central, outage, strict=True)]
    )["total"]
    indices = [_ends(sums[name], alphas).assign(indicator=name) for name in SUMS[:3]]

    rows = np.unique(
        np.searchsorted(-table.cumulative_probability, -np.geomspace(1, 1e-12, _MOST_ROWS)).clip(
            max=len(table.out_mw) - 1
        )
    )
    out_mw = table.out_mw if len(table.out_mw) <= _MOST_ROWS else table.out_mw[rows]
    units = [member.unit for member in plain]
    tilted = [
        unit.probability * _weights(*own)
        for unit, *own in zip(units, plain, central, outage, strict=True)
    ]
    cumulative = [
        outage_table(
            [
                Unit(unit.capacity_mw, own[case] / own[case].sum())
                for unit, own in zip(units, tilted, strict=True)
            ],
            table.grid_mw,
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
        and np.allclose(outage, outage[0])
    ):
        low, high = units_out_bounds(len(units), *np.split(outage[0], 2))["exactly"]
        out = np.repeat(np.arange(len(units) + 1) * max(size), len(alphas))
        parts.append(
            _ends(np.vstack([low, high]).T, alphas).assign(quantity="probability", out_mw=out)
        )
    return {
        "system_bounds": SYSTEM_BOUNDS.stack(indices),
        "outage_table_bounds": OUTAGE_TABLE_BOUNDS.stack(parts),
    }


def _ends(found: Floats, alphas: Sequence[float]) -> pd.DataFrame:
    """`found` has the lower ends for each α, then the upper ends, along its last axis."""
    low, high = (side.ravel() for side in np.split(found, 2, axis=-1))
    return pd.DataFrame(
        {"alpha": np.resize(alphas, len(low)), "lower": np.minimum(low, high), "upper": high}
    )
