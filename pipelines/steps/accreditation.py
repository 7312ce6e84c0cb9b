"""The `accreditation` table of one case."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from ...models.adequacy.system import System
from ...models.arrays import Floats, floats, ratio
from ...models.estimation.beliefs import INTERVAL
from ...models.planning.accreditation import accredit
from ...models.planning.increments import Resource, marginal_values
from ...transforms.columns import numbers
from ...transforms.planning.differences import widened
from ...transforms.planning.fleet_tables import mean_mw, unplanned
from ...transforms.system.caveats import NO_CREDIT, joined
from ..study.system import Adequacy
from .system import StudiedSystem

_MOST_DRAWS = 60
_MOST_ALONE = 40
_NOT_IN_ONE_RUN = (
    "With storage or several areas, this figure is computed only for the resources that are listed"
    " under capacity_credit."
)
_ROUGH = "Few of those years had a loss of load, so the figure is rough. Raise credit_years."
_OF_THE_KNOWN = "It is a share among only those resources whose marginal value is known."


def _resources(system: StudiedSystem) -> tuple[pd.DataFrame, list[list[Floats]]]:
    """A row for each unit, by area, and then for each series; and the series in each sample."""
    sample, rows, series = system.samples[0], [], list[list[Floats]]()
    units = sample.fleet.fitted.units
    rated, technology = numbers(units["capacity_mw"]), units["technology"].astype("str").tolist()
    store_of = {number: store.name for store, at in sample.storage for number in at}
    for at, member in sorted(enumerate(sample.members), key=lambda m: system.area_of[m[1].number]):
        n, name = member.number, member.outage.name
        size = member.unit.capacity_mw.max() if np.isnan(rated[n]) else rated[n]
        rows.append(("unit", name, technology[n], system.area_of[n], size, store_of.get(n, ""), at))
    for home, area in enumerate(system.areas):
        for name, kind in {each.name: each.kind for each in area.supplies}.items():
            mw = [each.supplies_mw[home][name] for each in system.samples]
            # What is left of a series that was shared among its units is only rounding.
            if (size := max(float(each.max()) for each in mw)) > 1e-6:
                rows.append(("series", name, kind, home, size, name, len(series)))
                series.append(mw)
    columns = ["level", "resource", "technology", "home", "installed_mw", "alone", "at"]
    return pd.DataFrame(rows, columns=columns).astype({"technology": "str"}), series


def _ucap(
    system: StudiedSystem, rows: pd.DataFrame, series: list[list[Floats]], draws: int
) -> Floats:
    """The unforced capacity, shaped (the value and then each draw, resources)."""
    ucap_mw = np.zeros((1 + draws, len(rows)))
    for column, (level, at) in enumerate(zip(rows["level"], rows["at"], strict=True)):
        if level == "series":
            ucap_mw[:, column] = np.mean([mw.mean() for mw in series[at]])
            continue
        units = [unplanned(sample.members[at]) for sample in system.samples]
        ucap_mw[:, column] = np.mean(
            [[*mean_mw(u), *mean_mw(u, range(draws))] for u in units], axis=0
        )
    return ucap_mw.round(6)


def _simulated(
    system: StudiedSystem,
    rows: pd.DataFrame,
    series: list[list[Floats]],
    weight: Floats,
    yearly_eens: Callable[[Sequence[System]], Floats],
) -> tuple[Floats, Floats, bool]:
    """Each resource's marginal ELCC by simulation, its standard error, and whether any is rough.

    Each store and series is simulated alone, and so is each unit of a small fleet. Those of a large
    one are grouped by area, technology and size. A group's loss of capacity is shared among its
    units as it is in `weight`, their values by convolution.
    """
    installed = numbers(rows["installed_mw"])
    alone = rows["alone"].mask((rows["alone"] == "") & (len(rows) <= _MOST_ALONE), rows["resource"])
    size = np.log2(installed + 1).round()
    keyed = rows.assign(alone=alone, size=size, technology=rows["technology"].where(alone == ""))
    keyed["size"] *= alone == ""
    keys = ["home", "level", "alone", "technology", "size"]
    groups = [part for _, part in keyed.groupby(keys, dropna=False, sort=False)]
    resources = [
        Resource(
            area=int(part["home"].iloc[0]),
            size_mw=float(part["installed_mw"].sum()),
            units=set(part.query("level == 'unit'")["resource"]),
            series_mw=series[part["at"].iloc[0]] if part["level"].iloc[0] == "series" else (),
        )
        for part in groups
    ]
    marginal_mw, error_mw = np.zeros((2, len(rows)))
    values = marginal_values(system.systems(drained=True), resources, yearly_eens)
    for part, (value, error, _) in zip(groups, values, strict=True):
        at = part.index.to_numpy()
        lacking = np.maximum(installed[at] - weight[at], 1e-6 * installed[at] + 1e-12)
        share = lacking / lacking.sum()
        marginal_mw[at] = installed[at] - (installed[at].sum() - value) * share
        error_mw[at] = error * share
    return marginal_mw, error_mw, any(value.is_rough for value in values)


def accreditation_rows(
    section: Adequacy, system: StudiedSystem, yearly_eens: Callable[[Sequence[System]], Floats]
) -> pd.DataFrame:
    rows, series = _resources(system)
    nodes = [each.as_one_node().areas[0] for each in system.systems(drained=False)]
    convolved = accredit(
        [replace(node, demand_response=()) for node in nodes],
        [[mw[at] for mw in series] for at in range(len(nodes))],
        metric=section.credit_metric,
        common=system.common,
        draws=_MOST_DRAWS,
    )
    ucap, installed = (
        _ucap(system, rows, series, len(convolved.drawn)),
        numbers(rows["installed_mw"]),
    )
    left_out = convolved.left_out if system.weather_years else convolved.left_out[:0]
    # The value, the draws, the replicates and the weather years left out, along the first axis.
    cases = np.concatenate([convolved.value, convolved.drawn, convolved.resampled, left_out])
    marginal, elcc, error = cases[:, 0], cases[:, 1], np.zeros(len(rows))
    is_rough = False
    if is_simulated := system.has_limited_energy or len(system.areas) > 1:
        weight = ucap[0] if np.isnan(marginal[0]).any() else marginal[0]
        value, error, is_rough = _simulated(system, rows, series, weight, yearly_eens)
        marginal, elcc = value * np.nan_to_num(ratio(marginal, marginal[0]), nan=1), elcc * np.nan

    technologies = sorted(rows["technology"].fillna("unknown").unique())
    member = floats(rows["technology"].fillna("unknown").to_numpy()[:, None] == technologies)
    rows["area"] = [system.areas[home].name or None for home in rows["home"]]
    totals = pd.DataFrame(
        {"level": "technology", "resource": technologies, "technology": technologies}
    )
    names = pd.concat(
        [rows[["level", "resource", "technology", "area"]], totals], ignore_index=True
    )

    def with_totals(values: Floats) -> Floats:
        unknown = np.isnan(values) @ member > 0
        return np.hstack([values, np.where(unknown, np.nan, np.nan_to_num(values) @ member)])

    def figure(name: str, values: Floats, sampling: Floats | float = 0.0) -> pd.DataFrame:
        stops = np.cumsum([1, len(convolved.drawn), len(convolved.resampled)])
        (value,), drawn, resampled, without_one = np.split(values, stops)
        variance = np.nan_to_num(sampling) ** 2 + np.zeros(len(value))
        variance += ((resampled - value) ** 2).sum(axis=0) / max(len(resampled), 1)
        reach = special.ndtri(INTERVAL[1]) * np.sqrt(variance)
        if count := len(without_one):
            of_weather = np.sqrt((count - 1) * np.nan_to_num(without_one.var(axis=0)))
            reach = np.hypot(reach, special.stdtrit(count - 1, INTERVAL[1]) * of_weather)
        lower, upper = widened(value, drawn if len(drawn) else None, reach)
        return names.iloc[: len(value)].assign(
            indicator=name,
            value=value,
            lower=np.minimum(np.where(value >= 0, np.maximum(lower, 0), lower), upper),
            upper=upper,
            standard_error=np.where(variance > 0, np.sqrt(variance), np.nan),
        )

    missing = np.maximum(installed - marginal, 0)
    total_missing = np.nansum(missing, axis=1, keepdims=True)
    # Errors within a technology are added in full, since its units may share one simulated figure.
    sizes, errors = with_totals(installed[None])[0], with_totals(error[None])[0]
    parts = [
        names.assign(indicator="installed_mw", value=sizes),
        figure("ucap_mw", with_totals(ucap)),
        figure("marginal_elcc_mw", with_totals(marginal), errors),
        figure("marginal_elcc_share", ratio(with_totals(marginal), sizes), ratio(errors, sizes)),
        figure("elcc_mw", elcc),
        figure(
            "risk_share",
            ratio(with_totals(missing), total_missing),
            ratio(errors, total_missing[0]),
        ),
    ]
    table = pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)
    note = joined(
        f"Based on {section.credit_years:,} simulated years, and measured against firm capacity in"
        " the same area." * is_simulated,
        _ROUGH * is_rough,
        system.caveat,
    )
    of_risk = ~table["indicator"].isin(["installed_mw", "ucap_mw"])
    notes = pd.Series(note or None, table.index, "str").where(of_risk, system.caveat or None)
    if np.isnan(marginal[0]).any():
        notes = notes.mask(table["indicator"] == "risk_share", joined(_OF_THE_KNOWN, note))
    notes = notes.mask(table["value"].isna(), NO_CREDIT)
    notes = notes.mask((table["indicator"] == "elcc_mw") & is_simulated, _NOT_IN_ONE_RUN)
    return table.assign(method=np.where(of_risk & is_simulated, "simulation", "exact"), note=notes)
