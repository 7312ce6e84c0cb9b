"""The capacity credits that `[adequacy]` asks for."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...models.adequacy.capacity_credit import Addition, Risk
from ...models.adequacy.credit_intervals import credit_intervals
from ...models.arrays import floats
from ..errors import UsageError
from ..study.base import nearest
from ..study.system import Adequacy
from .system import System


def _resource(name: str, system: System) -> set[int]:
    """The numbers of its units; none, for a series."""
    table = system.fleet.fitted.units
    groups: dict[str, list[int]] = {}
    for member in system.members:
        if isinstance(technology := table["technology"].iloc[member.number], str):
            groups.setdefault(technology, []).append(member.number)
    groups |= {series: [] for series in system.supplies_mw}
    groups |= {system.fleet.name(member.number): [member.number] for member in system.members}
    groups |= {store.name: numbers for store, numbers in system.storage}
    if name not in groups:
        raise UsageError(
            f'capacity_credit: "{name}" is no unit, plant, technology or series of the system.'
            f" {nearest(name, list(groups))}"
        )
    chosen = set(groups[name])
    for store, numbers in system.storage:
        if chosen & set(numbers) and set(numbers) - chosen:
            raise UsageError(
                f'capacity_credit: "{name}" shares a reservoir with other units. Name the plant,'
                f' "{store.name}".'
            )
    return chosen


def credit_rows(name: str, section: Adequacy, system: System, seed: int) -> pd.DataFrame:
    """Of a unit, a plant, a series or a technology: the system with it against that without."""
    chosen = _resource(name, system)
    supply = np.zeros(1) if chosen else system.supplies_mw[name]
    without = Risk(
        units=system.generators([m for m in system.members if m.number not in chosen]),
        load=replace(system.load, supply_mw=floats(system.load.supply_mw) - supply),
        storage=[store for store, numbers in system.storage if numbers[0] not in chosen],
        simulated=bool(system.storage),
        metric=section.credit_metric,
        grid_mw=section.grid_mw,
        years=section.credit_years,
        seed=seed,
        common=system.common,
    )
    addition = Addition.to(
        without,
        system.generators([member for member in system.members if member.number in chosen]),
        supply,
        [store for store, numbers in system.storage if numbers[0] in chosen],
    )
    found = addition.credit()
    uncertain = any(member.outage.draws or member.levels.draws for member in system.members)
    ends = credit_intervals(addition, found, section.draws * uncertain)
    credit = pd.DataFrame.from_dict(
        {own: [value, *ends.get(own, [np.nan] * 2)] for own, value in found.items()},
        orient="index",
        columns=["value", "lower", "upper"],
    )
    credit.loc["elcc_share"] = credit.loc["elcc_mw"] / found["capacity_mw"]
    credit = credit.reset_index(names="indicator")
    note = (
        f"From {section.credit_years:,} simulated years, so it has sampling error."
        if system.storage
        else None
    )
    return credit.assign(
        resource=name,
        method="simulation" if system.storage else "exact",
        metric=section.credit_metric,
        note=pd.Series(note, credit.index, "str").mask(
            credit["value"].isna(), "The risk is nil or certain, so it does not answer to the load."
        ),
    )
