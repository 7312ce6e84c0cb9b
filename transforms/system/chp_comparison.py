"""How much the way of modelling CHP changes a system's risk."""

from collections.abc import Sequence
from typing import get_args

import numpy as np
import pandas as pd

from ...models.adequacy.exact import SUMS, ExactSystem, exact_adequacy
from ...models.arrays import ratio
from .members import Detail, Fleet, Member


def chp_comparison(fleet: Fleet, members: Sequence[Member], system: ExactSystem) -> pd.DataFrame:
    chp = [
        m.number
        for m in members
        if m.model != "given"
        and m.number in fleet.supplies
        and fleet.supplies[m.number].model == "chp"
    ]
    if not chp:
        return pd.DataFrame()
    others = [member.unit for member in members if member.number not in chp]
    details: tuple[Detail, ...] = get_args(Detail)
    results = [
        exact_adequacy(
            [*others, *(fleet.member(n, detail).unit for n in chp)],
            system.load,
            system.grid.mw,
            common=system.common,
        )
        for detail in details
    ]
    value = np.array([[result[name] for name in SUMS[:3]] for result in results])
    days = [
        own.on_days(fleet.steps.window.day_edges_s)
        for n in chp
        if (own := fleet.supplies[n]).on_days
    ]
    has_days = not np.isnan(days).all(axis=1).any()
    if not has_days:
        value[-1] = np.nan
    rows = pd.DataFrame(
        {
            "chp_model": np.repeat(details, 3),
            "indicator": SUMS[:3] * len(details),
            "value": value.ravel(),
            "relative_error": (ratio(value, value[-1 if has_days else -2]) - 1).ravel(),
        }
    )
    return rows.assign(
        note=pd.Series("The temperature does not cover the load's days.", rows.index).where(
            rows["value"].isna()
        )
    )
