"""From a figure back to its formula, its hours, and the rows behind them."""

from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from ...models.arrays import Floats
from ...transforms.columns import numbers
from ...transforms.indices.formulas import INDICES, SYMBOL, Index, evaluate
from ...transforms.indices.hours import QUANTITIES
from ...transforms.indices.terms import TERMS, gads_terms
from ..errors import UsageError
from ..release.reading import Release
from ..study.base import nearest
from ..study.settings import conventions_of
from .glossary import define
from .headline import headline_rows
from .periods import unknown_period
from .planning import is_planning, trace_planning
from .tracing import Trace, number_text
from .unit_models import trace_model
from .unit_records import read_hours, unit_records

# The terms that a term is worked out from.
_BEHIND = {"FOHd": ("f", "FOH"), "f": ("N", "FOH", "NUPd", "NPS", "RSH", "SHd"), "EFDHd": ("EFDH",)}
_SAME_WITHOUT_OMC = ("PH", "NUP", "NUG", "NUPd")


@dataclass(frozen=True)
class Explanation:
    """A figure, and how it comes about.

    Attributes:
        formula: The steps to the value. For an index they are its ratio in symbols, the same in
            numbers, and the result.
        tables: The rows behind the figure, by name. An index has `terms`, `hours`, `events`,
            `statistics` and `set_aside`, a model's figure has `parameters` and `states`, the fleet
            has `units`, and the system has `members` and `steps`. Empty tables are left out.
    """

    release_id: str
    subject: str
    indicator: str
    period: str
    meaning: str
    value: float
    lower: float
    upper: float
    note: str | None
    formula: list[str]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)


def explain(
    release: Release,
    unit: str,
    indicator: str,
    period: str = "total",
    model: str | None = None,
    scenario: str | None = None,
) -> Explanation:
    """Trace an index, a model's indicator or a parameter of a unit; or an index of `all`."""
    units, indicator = release["units"].set_index("unit_id"), indicator.lower()
    if is_planning(release, unit, indicator, scenario):
        trace = trace_planning(
            release, unit, indicator, period=period, method=model, scenario=scenario
        )
    elif unit in units.index:
        trace = _trace_unit(release, units.loc[[unit]], indicator, period, model)
    elif unit != "all":
        raise UsageError(f'The release has no unit "{unit}". {nearest(unit, list(units.index))}')
    elif indicator not in INDICES and "system_indices" in release:
        trace = _trace_system(release, indicator, period, model)
    else:
        trace = _trace_fleet(release, units, indicator, period)
    figure = trace.figure
    return Explanation(
        release_id=release.id,
        subject=unit,
        indicator=indicator,
        period=period,
        meaning=define(indicator),
        value=float(figure["value"]),
        lower=float(figure["lower"]),
        upper=float(figure["upper"]),
        note=None if pd.isna(figure["note"]) else str(figure["note"]),
        formula=[*trace.steps, number_text(figure["value"])],
        tables={
            name: rows.reset_index(drop=True) for name, rows in trace.tables.items() if len(rows)
        },
    )


def terms_behind(index: Index) -> list[str]:
    """The symbols in the index's formula, and then those that they are worked out from."""
    symbols = list(index.symbols)
    for symbol in symbols:
        symbols += [behind for behind in _BEHIND.get(symbol, ()) if behind not in symbols]
    return symbols


def _row_of_period(rows: pd.DataFrame, period: str) -> "pd.Series[Any]":
    if not (is_wanted := rows["period"] == period).any():
        raise unknown_period(period, list(rows["period"]))
    return rows[is_wanted].iloc[0]


def _terms(
    release: Release, hours: pd.DataFrame, units: pd.DataFrame, index: Index
) -> dict[str, Floats]:
    columns = {name: numbers(hours[name]) for name in QUANTITIES}
    columns["capacity_mw"] = numbers(units["capacity_mw"][hours["unit_id"]])
    conventions = conventions_of(release.manifest["settings"])
    return gads_terms(columns, conventions, without_omc=index.without_omc)


def _trace_unit(
    release: Release, unit_row: pd.DataFrame, indicator: str, period: str, model: str | None
) -> Trace:
    unit = str(unit_row.index[0])
    if indicator in INDICES and model is None and release.rows("unit_indices"):
        trace = _trace_index(release, unit_row, INDICES[indicator], period)
    elif period != "total":
        raise UsageError(f"{indicator} is estimated over the whole window. Leave out --period.")
    else:
        trace = trace_model(release, unit, indicator, model)
    return replace(trace, tables=trace.tables | unit_records(release, unit, period))


def _trace_index(release: Release, unit_row: pd.DataFrame, index: Index, period: str) -> Trace:
    unit = str(unit_row.index[0])
    figure = _row_of_period(
        release.table("unit_indices", unit_id=unit, indicator=index.name), period
    )
    terms = _terms(release, read_hours(release, unit_id=unit, period=period), unit_row, index)
    values = {symbol: float(terms[symbol][0]) for symbol in terms_behind(index)}
    meanings = {symbol: TERMS[symbol].meaning for symbol in values}
    if index.without_omc:
        for symbol in meanings.keys() - _SAME_WITHOUT_OMC:
            meanings[symbol] += ", with the events outside management control taken out"
    rows = pd.DataFrame({"value": values, "meaning": meanings}).reset_index(names="term")
    in_numbers = SYMBOL.sub(lambda symbol: number_text(values[symbol[0]]), index.formula)
    return Trace(figure, [index.formula, in_numbers], {"terms": rows})


def _trace_fleet(release: Release, units: pd.DataFrame, indicator: str, period: str) -> Trace:
    if indicator not in INDICES:
        hint = nearest(indicator, list(INDICES))
        raise UsageError(f'The fleet has no index "{indicator}". {hint}')
    if not release.rows("fleet_indices"):
        raise UsageError(f'The fleet has no index "{indicator}", which needs a log or statistics.')
    figure = _row_of_period(
        release.table("fleet_indices", group="all", indicator=indicator), period
    )
    index, hours = INDICES[indicator], read_hours(release, period=period)
    terms = _terms(release, hours, units, index)
    columns = {
        "unit_id": hours["unit_id"],
        "capacity_mw": terms["NMC"],
        "numerator": evaluate(index.numerator, terms),
        "denominator": evaluate(index.denominator, terms),
    }
    rows = pd.DataFrame(columns)[terms["PH"] > 0].dropna(subset=["numerator", "denominator"])
    top, bottom = (
        float(numbers(rows["capacity_mw"]) @ numbers(rows[side]))
        for side in ("numerator", "denominator")
    )
    steps = [
        f"Σ capacity × ({index.numerator}) / Σ capacity × ({index.denominator})",
        f"{number_text(top)} / {number_text(bottom)}",
    ]
    return Trace(figure, steps, {"units": rows})


def _trace_system(release: Release, indicator: str, period: str, method: str | None) -> Trace:
    """The default is the exact method if that has the figure, since its steps add up to it."""
    rows = release.table("system_indices", indicator=indicator)
    if not (methods := list(rows["method"].unique())):
        known = [*INDICES, *release["system_indices"]["indicator"].unique()]
        raise UsageError(f'There is no index "{indicator}". {nearest(indicator, known)}')
    method = method or methods[0]
    if method not in methods:
        raise UsageError(f'{indicator} has no method "{method}". {nearest(method, methods)}')
    rows = rows[rows["method"] == method]
    if period not in (periods := list(rows["period"])):
        raise UsageError(
            f'The release has no period "{period}" for {indicator}. {nearest(period, periods)}'
        )
    steps = release["system_steps"]
    months = steps["timestamp"].dt.tz_convert(release.manifest["timezone"]).dt.strftime("%Y-%m")
    in_period = months.str.startswith(period) | months.str.endswith(period.removeprefix("month"))
    steps = steps[in_period | (period == "total")]
    lolp = "lolp" if method == "exact" else "simulated_lolp"
    summed = {"lole_h": lolp} | ({"eens_mwh": "unserved_mw"} if method == "exact" else {})
    # With weather years a figure is the mean of several, and the steps do not add up to it.
    has_weather_years = (release.manifest["settings"]["adequacy"] or {}).get("weather_years")
    if indicator in summed and not has_weather_years:
        how = f"Σ {summed[indicator]} × length_h over {len(steps):,} steps, by the {method} method"
    else:
        how = f"from the steps and units below, by the {method} method"
    quoted = headline_rows(release).query("indicator == @indicator and period == @period")
    for name, value in zip(quoted["method"], quoted["value"], strict=True):
        if name != method:
            how += f" (the figure to quote is {number_text(value)}: see --model {name})"
    tables = {"members": release["system_units"], "steps": steps.sort_values(lolp, ascending=False)}
    return Trace(_row_of_period(rows, period), [how], tables)
