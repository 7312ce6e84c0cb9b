"""How much the way of modelling CHP changes a system's risk."""

from collections.abc import Sequence
from typing import get_args

import numpy as np
import pandas as pd

from ...models.adequacy.exact import SUMS
from ...models.adequacy.exact_study import ExactStudy
from ...models.arrays import ratio
from .members import Detail, Fleet, Member


def chp_comparison(
    fleets: Sequence[Fleet], members: Sequence[Member], study: ExactStudy
) -> pd.DataFrame:
    """`fleets` has one for each of the study's weather years."""
    supplies = fleets[0].supplies
    chp = [
        m.number
        for m in members
        if m.model != "given" and m.number in supplies and supplies[m.number].model == "chp"
    ]
    if not chp or study.areas > 2:
        return pd.DataFrame()
    details: tuple[Detail, ...] = get_args(Detail)

    def solved(detail: Detail) -> list[float]:
        systems = [
            system.with_units({fleet.name(n): fleet.member(n, detail).simulated for n in chp})
            for fleet, system in zip(fleets, study.systems, strict=True)
        ]
        sums = ExactStudy(systems, study.grid_mw, study.common).zones(frequencies=False)[0].sums()
        return [float(sums[name]) for name in SUMS[:3]]

    value = np.array(list(map(solved, details)))
    return pd.DataFrame(
        {
            "chp_model": np.repeat(details, 3),
            "indicator": SUMS[:3] * len(details),
            "value": value.ravel(),
            "relative_error": (ratio(value, value[-1]) - 1).ravel(),
        }
    )
