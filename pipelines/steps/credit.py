"""The capacity credits that `[adequacy]` asks for."""

import numpy as np
import pandas as pd

from ...models.adequacy.capacity_credit import Addition
from ...models.adequacy.credit_intervals import credit_intervals
from ...models.adequacy.risk import Risk
from ...models.arrays import Floats
from ...transforms.system.caveats import NO_CREDIT, joined
from ..errors import UsageError
from ..study.base import nearest
from ..study.system import Adequacy
from .system import StudiedSystem


def risk_of(section: Adequacy, system: StudiedSystem, seed: int) -> Risk:
    """The system's risk, by simulation if it has limited energy or more than two areas."""
    return Risk(
        systems=system.systems(drained=True),
        simulated=system.has_limited_energy or len(system.areas) > 2,
        metric=section.credit_metric,
        grid_mw=section.grid_mw,
        years=section.credit_years,
        seed=seed,
        common=system.common,
        whole_steps=section.whole_steps,
    )


def _resource(name: str, system: StudiedSystem) -> tuple[set[int], set[str]]:
    """The numbers of its units, and the names of its series and demand response."""
    sample = system.samples[0]
    table, units = sample.fleet.fitted.units, dict[str, list[int]]()
    for member in sample.members:
        if isinstance(technology := table["technology"].iloc[member.number], str):
            units.setdefault(technology, []).append(member.number)
    others = [series for supplies in sample.supplies_mw for series in supplies]
    others += [each.name for area in system.areas for each in area.demand_response]
    # "variable" stands for "variable: North", "variable: South" and so on.
    parts = {other for other in others if name in (other, other.partition(": ")[0])}
    if parts:
        units[name] = [number for part in parts for number in system.modelled.get(part, [])]
    named = {member.outage.name: [member.number] for member in sample.members}
    named |= {store.name: numbers for store, numbers in sample.storage}
    if name not in (groups := units | named):
        known = [*groups, *others, *(tie.name for tie in system.ties)]
        raise UsageError(
            f'capacity_credit: "{name}" is no unit, plant, technology, series, tie or demand'
            f" response of the system. {nearest(name, known)}"
        )
    chosen = set(groups[name])
    for store, numbers in sample.storage:
        if chosen & set(numbers) and set(numbers) - chosen:
            raise UsageError(
                f'capacity_credit: "{name}" shares a reservoir with other units. Name the plant,'
                f' "{store.name}".'
            )
    return chosen, set() if name in named else parts


def _by_area_mw(system: StudiedSystem, units: set[int], names: set[str]) -> Floats:
    """The resource's greatest power in any weather year."""
    by_sample = np.zeros((len(system.samples), len(system.areas)))
    for sizes, sample in zip(by_sample, system.samples, strict=True):
        for member in (member for member in sample.members if member.number in units):
            sizes[system.area_of[member.number]] += member.unit.capacity_mw.max()
        for at, area in enumerate(system.areas):
            sizes[at] += sum(
                max(mw.max(), 0) for n, mw in sample.supplies_mw[at].items() if n in names
            )
            sizes[at] += sum(each.power_mw for each in area.demand_response if each.name in names)
    return np.asarray(by_sample.max(axis=0))


def credit_rows(name: str, section: Adequacy, system: StudiedSystem, having: Risk) -> pd.DataFrame:
    """A resource's rows of `capacity_credit`: the system with it, against that without it."""
    ties = [tie.name for tie in system.ties]
    if name in ties:
        addition = Addition.of_tie(having, ties.index(name))
    else:
        units, names = _resource(name, system)
        without = having.of(system.systems(drained=True, without_units=units, without_names=names))
        by_area_mw = _by_area_mw(system, units, names)
        if not by_area_mw.any():
            raise UsageError(
                f'capacity_credit: "{name}" gives no power in the studied period, so it has no'
                " credit. Remove it from the list."
            )
        addition = Addition.of_resource(without, having, by_area_mw)
    central = addition.credit()
    uncertain = any(m.outage.draws or m.levels.draws for m in system.samples[0].members)
    ends = credit_intervals(addition, central, section.draws * uncertain)
    credit = pd.DataFrame.from_dict(
        {figure: [value, *ends.get(figure, [np.nan] * 2)] for figure, value in central.items()},
        orient="index",
        columns=["value", "lower", "upper"],
    )
    credit.loc["elcc_share"] = credit.loc["elcc_mw"] / (central["capacity_mw"] or np.nan)
    credit = credit.reset_index(names="indicator")
    shares = zip(system.areas, np.ravel(addition.having.shares), strict=True)
    where = ", ".join(f"{share:.0%} in {area.name}" for area, share in shares if share >= 0.005)
    note = joined(
        f"Based on {section.credit_years:,} simulated years, so it has sampling error."
        * having.simulated,
        f"The load that measures the ELCC is added {where}." * (len(system.areas) > 1),
        "The risk is the same without this resource, so its ELCC shows only how much load can be"
        " added before the risk rises." * bool(central["risk_with"] == central["risk_without"] > 0),
        system.caveat,
    )
    return credit.assign(
        resource=name,
        method="simulation" if having.simulated else "exact",
        metric=section.credit_metric,
        note=pd.Series(note or None, credit.index, "str").mask(credit["value"].isna(), NO_CREDIT),
    )
