"""From a figure back to its formula, its hours, and the rows behind them."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...models.arrays import Floats, floats
from ...transforms.columns import numbers, seconds
from ...transforms.indices.formulas import INDICES, SYMBOL, Index, evaluate
from ...transforms.indices.hours import QUANTITIES
from ...transforms.indices.losses import LOSS_CLASS
from ...transforms.indices.terms import TERMS, gads_terms
from ...transforms.schema.vocabulary import CLASS_OF_DERATING, STATE_OF_EVENT, State
from ...transforms.window import Window
from ..errors import UsageError
from ..release.reading import Release
from ..study.base import nearest
from ..study.settings import conventions_of
from .glossary import define
from .headline import headline_rows
from .planning import is_planning, trace_planning

# The terms that a term is worked out from.
_BEHIND = {"FOHd": ("f", "FOH"), "f": ("N", "FOH", "NUPd", "NPS", "RSH", "SHd"), "EFDHd": ("EFDH",)}
_PLACE = ["source", "row"]


@dataclass(frozen=True)
class Explanation:
    """`formula` is the same ratio three times: in symbols, in numbers, and worked out.

    `tables` has those of these that apply: `terms`, `parameters`, `states`, `units`, `members`,
    `steps`, `hours`,
    `events`, `statistics` and `set_aside`.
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
    units = release["units"].set_index("unit_id")
    indicator = indicator.lower()
    if is_planning(release, unit, indicator, scenario):
        traced = trace_planning(release, unit, indicator, period, model, scenario)
        return _explanation(release, unit, indicator, period, *traced)
    if unit not in units.index and unit != "all":
        raise UsageError(f'The release has no unit "{unit}". {nearest(unit, list(units.index))}')
    if unit not in units.index and indicator not in INDICES and "system_indices" in release:
        return _of_system(release, indicator, period, model)
    if unit not in units.index:
        return _of_fleet(release, units, indicator, period)
    if indicator in INDICES and model is None and release.rows("unit_indices"):
        figure = _figure(release, "unit_indices", period, unit_id=unit, indicator=indicator)
        index = INDICES[indicator]
        terms = _terms(
            release, release.table("unit_hours", unit_id=unit, period=period), units, index
        )
        formula = _ratio(
            index, {name: float(value[0]) for name, value in terms.items()}, figure["value"]
        )
        tables = {"terms": _term_rows(index, terms)}
    else:
        if period != "total":
            raise UsageError(f"{indicator} is estimated over the whole window. Leave out --period.")
        figure, formula, tables = _of_model(release, unit, indicator, model)
    tables |= _records(release, unit, period)
    return _explanation(release, unit, indicator, period, figure, formula, tables)


def _explanation(
    release: Release,
    subject: str,
    indicator: str,
    period: str,
    figure: "pd.Series[float]",
    formula: list[str],
    tables: dict[str, pd.DataFrame],
) -> Explanation:
    value, lower, upper = (float(figure[name]) for name in ("value", "lower", "upper"))
    note = None if pd.isna(figure["note"]) else str(figure["note"])
    filled = {name: rows.reset_index(drop=True) for name, rows in tables.items() if len(rows)}
    return Explanation(
        release.id,
        subject,
        indicator,
        period,
        define(indicator),
        value,
        lower,
        upper,
        note,
        formula,
        filled,
    )


def _figure(release: Release, table: str, period: str, **filters: str) -> "pd.Series[float]":
    rows = release.table(table, None, **filters).set_index("period")
    if period not in rows.index:
        last = ", ".join(rows.index[-1:])
        raise UsageError(f'The release has no period "{period}". Write total, or one like {last}.')
    return rows.iloc[list(rows.index).index(period)]


def _terms(
    release: Release, hours: pd.DataFrame, units: pd.DataFrame, index: Index
) -> dict[str, Floats]:
    # In a release of 0.1.0, actual_starts holds the starts of every kind.
    hours = hours.assign(**{n: 0.0 for n in ("pump_starts", "condensing_starts") if n not in hours})
    columns = {name: numbers(hours[name]) for name in QUANTITIES}
    columns["capacity_mw"] = numbers(units["capacity_mw"][hours["unit_id"]])
    conventions = conventions_of(release.manifest["settings"])
    return gads_terms(columns, conventions, without_omc=index.without_omc)


def _number(value: float) -> str:
    return "unknown" if np.isnan(value) else f"{value:.8g}"


def _ratio(index: Index, terms: dict[str, float], value: float) -> list[str]:
    filled = SYMBOL.sub(lambda symbol: _number(terms[symbol[0]]), index.formula)
    return [index.formula, filled, _number(value)]


def _term_rows(index: Index, terms: dict[str, Floats]) -> pd.DataFrame:
    symbols = list(index.symbols)
    for symbol in symbols:
        symbols += [behind for behind in _BEHIND.get(symbol, ()) if behind not in symbols]
    without = ", with the events outside management control taken out" * index.without_omc
    rows = [
        (
            s,
            float(terms[s][0]),
            TERMS[s].meaning + without * (s not in ("PH", "NUP", "NUG", "NUPd")),
        )
        for s in symbols
    ]
    return pd.DataFrame(rows, columns=["term", "value", "meaning"])


def _of_fleet(release: Release, units: pd.DataFrame, indicator: str, period: str) -> Explanation:
    if indicator not in INDICES or not release.rows("fleet_indices"):
        raise UsageError(
            f'The fleet has no index "{indicator}". {nearest(indicator, list(INDICES))}'
        )
    index, hours = INDICES[indicator], release.table("unit_hours", period=period)
    figure = _figure(release, "fleet_indices", period, group="all", indicator=indicator)
    terms = _terms(release, hours, units, index)
    rows = pd.DataFrame(
        {
            "unit_id": hours["unit_id"],
            "capacity_mw": terms["NMC"],
            "numerator": evaluate(index.numerator, terms),
            "denominator": evaluate(index.denominator, terms),
        }
    )[terms["PH"] > 0].dropna(subset=["numerator", "denominator"])
    top, bottom = (
        float(numbers(rows["capacity_mw"]) @ numbers(rows[side]))
        for side in ("numerator", "denominator")
    )
    formula = [
        f"Σ capacity × ({index.numerator}) / Σ capacity × ({index.denominator})",
        f"{_number(top)} / {_number(bottom)}",
        _number(figure["value"]),
    ]
    return _explanation(release, "all", indicator, period, figure, formula, {"units": rows})


def _of_system(release: Release, indicator: str, period: str, method: str | None) -> Explanation:
    """By the exact method where that has the figure, since its steps add up to it."""
    rows = release["system_indices"]
    methods = list(rows.loc[rows["indicator"] == indicator, "method"].unique())
    if not methods:
        known = [*INDICES, *rows["indicator"].unique()]
        raise UsageError(f'There is no index "{indicator}". {nearest(indicator, known)}')
    method = method or methods[0]
    if method not in methods:
        raise UsageError(f'{indicator} has no method "{method}". {nearest(method, methods)}')
    figure = _figure(release, "system_indices", period, method=method, indicator=indicator)
    quoted = headline_rows(release).query("indicator == @indicator and period == @period")
    other = "".join(
        f" (the figure to quote is {_number(value)}: see --model {name})"
        for name, value in zip(quoted["method"], quoted["value"], strict=True)
        if name != method
    )
    steps = release["system_steps"]
    months = steps["timestamp"].dt.tz_convert(release.manifest["timezone"]).dt.strftime("%Y-%m")
    of_month = months.str.endswith(period.removeprefix("month"))
    steps = steps[months.str.startswith(period) | of_month | (period == "total")]
    exact = method == "exact"
    sums = {"lole_h": "lolp", "eens_mwh": "unserved_mw"} if exact else {"lole_h": "simulated_lolp"}
    is_mean = (release.manifest["settings"]["adequacy"] or {}).get("weather_years")
    summed = None if is_mean else sums.get(indicator)
    how = (
        f"Σ {summed} × length_h over {len(steps):,} steps"
        if summed
        else "from the steps and units below"
    )
    tables = {
        "members": release["system_units"],
        "steps": steps.sort_values("lolp" if exact else "simulated_lolp", ascending=False),
    }
    formula = [f"{how}, by the {method} method{other}", _number(figure["value"])]
    return _explanation(release, "all", indicator, period, figure, formula, tables)


def _of_model(
    release: Release, unit: str, indicator: str, model: str | None
) -> "tuple[pd.Series[float], list[str], dict[str, pd.DataFrame]]":
    parameters = release.table("parameters", unit_id=unit)
    figures = pd.concat(
        [
            parameters.rename(columns={"parameter": "indicator"}),
            release.table("model_indices", unit_id=unit),
        ]
    )
    if model is not None and model not in set(figures["model"]):
        known = list(figures["model"].unique())
        raise UsageError(f'Unit {unit} has no model "{model}". {nearest(model, known)}')
    figures = figures if model is None else figures[figures["model"] == model]
    found = figures[figures["indicator"] == indicator]
    if found.empty:
        indices = list(INDICES) if model is None and release.rows("unit_indices") else []
        hint = nearest(indicator, [*indices, *figures["indicator"].unique()])
        if indicator in INDICES:
            hint = "IEEE 762 indices need a log or statistics, and belong to no model."
        raise UsageError(f'Unit {unit} has no figure "{indicator}". {hint}')
    figure, others = found.iloc[0], ", ".join(found["model"].iloc[1:])
    states = release.table("state_probabilities", unit_id=unit, model=figure["model"])
    own = parameters[parameters["model"] == figure["model"]]
    where = f"in the {figure['model']} model" + f" (--model also takes {others})" * bool(others)
    counted = f"{_number(figure['count'])} / {_number(figure['exposure'])}"
    weight = figure.get("own_weight", np.nan)
    if figure["basis"] == "pooled" or weight < 1:
        own_weight = f", in which its own record weighs {weight:.0%}" * (not np.isnan(weight))
        shift = figure["value"] - np.nan_to_num(figure["raw_value"])
        steps = [
            f"count / exposure + the shift from pooling with {figure['pooled_from']}"
            f"{own_weight}; {where}",
            (counted if figure["exposure"] > 0 else "0")
            + f" {'-' if shift < 0 else '+'} {_number(abs(shift))}",
        ]
    elif (
        figure["basis"] == "observed" and not np.isnan(figure["count"]) and "delay" not in indicator
    ):
        steps = [f"count / exposure, {where}", counted]
    elif indicator in set(own["parameter"]):
        steps = [f"{figure['basis']}, {where}"]
    else:
        steps = [
            f"from the state probabilities below, {where}",
            *_of_states(indicator, states, figure["value"]),
        ]
    tables = {
        "parameters": own[
            ["parameter", "value", "lower", "upper", "basis", "count", "exposure", "note"]
        ],
        "states": states[["state", "label", "probability", "lower", "upper"]],
    }
    return figure, [*steps, _number(figure["value"])], tables


def _of_states(indicator: str, states: pd.DataFrame, value: float) -> list[str]:
    """An outage rate as a ratio of state probabilities, where it is one."""
    label = states["label"]
    failed = label.str.contains("failed|down|out$")
    serving = label.str.contains("running|generating|in_service|^up|full|derated")
    failed &= (indicator == "for") | ~label.str.contains("not_needed|pump")
    top, bottom = states[failed], states[failed | serving]
    if not indicator.startswith("for") or not np.isclose(
        top["probability"].sum(), value * bottom["probability"].sum(), rtol=1e-9, atol=0
    ):
        return []
    return [
        " / ".join(
            f"({' + '.join(map(text, side['state'], side['probability']))})"
            for side in (top, bottom)
        )
        for text in (lambda state, _: f"P{state}", lambda _, chance: _number(chance))
    ]


def _records(release: Release, unit: str, period: str) -> dict[str, pd.DataFrame]:
    set_aside = release.table("quarantine", [*_PLACE, "message"], unit_id=unit)
    if not (days := release.manifest["window"]):
        return {"set_aside": set_aside}
    start, end = (pd.Timestamp(days[side]).date() for side in ("start", "end"))
    periods = Window(start, end, release.manifest["timezone"]).periods.set_index("period")
    first, stop = (int(periods[side][period]) for side in ("start_s", "end_s"))
    hours = release.table("unit_hours", unit_id=unit, period=period)
    # An earlier version's release lacks the newer quantities.
    names = [name for name in QUANTITIES if name in hours]
    values = pd.DataFrame({"quantity": names, "value": [numbers(hours[n])[0] for n in names]})
    totals = release.table("statistics", unit_id=unit)
    totals = totals[
        (seconds(totals["period_start"]) >= first) & (seconds(totals["period_end"]) <= stop)
    ]
    return {
        "hours": values[values["value"].fillna(0) != 0],
        "events": _events(release, unit, first, stop),
        "statistics": totals.drop(columns="unit_id").dropna(axis=1, how="all"),
        "set_aside": set_aside,
    }


def _inside_h(rows: pd.DataFrame, first: int, stop: int) -> Floats:
    start, end = (np.clip(seconds(rows[side]), first, stop) for side in ("start", "end"))
    return floats(end - start) / 3600


def _events(release: Release, unit: str, first: int, stop: int) -> pd.DataFrame:
    """With `counted_h`: what each adds to the period's hours, after overlaps."""
    events, timeline = (release.table(name, unit_id=unit) for name in ("events", "timeline"))
    start = seconds(events["start"])
    clock_h = _inside_h(events, first, stop)
    if events.empty:
        return events
    held = timeline.assign(held_h=_inside_h(timeline, first, stop)).groupby(_PLACE)["held_h"].sum()
    held_h = numbers(events.join(held, on=_PLACE)["held_h"].fillna(0))
    whole = np.isclose(clock_h, numbers(events["clock_h"]))
    is_derating = events["event_type"].isin(CLASS_OF_DERATING).to_numpy()
    counted_h = np.where(
        whole, numbers(events["equivalent_h"]), np.where(is_derating, np.nan, held_h)
    )
    # What the period's other deratings of its class leave over is the one's that the edge cuts.
    kind = events["event_type"].map(LOSS_CLASS).to_numpy(dtype=float)
    for number, name in enumerate(("forced", "maintenance", "planned")):
        own = (kind == number) & (clock_h > 0)
        if np.isnan(counted_h[own]).sum() == 1:
            lost = timeline[f"{name}_derated_share"] + (timeline["state"] == f"{name}_outage")
            rest_h = numbers(lost) @ _inside_h(timeline, first, stop) - np.nansum(counted_h[own])
            counted_h[own & np.isnan(counted_h)] = max(rest_h, 0)
    duty = [code for code, state in STATE_OF_EVENT.items() if state < State.FORCED_OUTAGE]
    rows = events.assign(
        clock_h=clock_h,
        counted_h=counted_h,
        is_duty=events["event_type"].isin(duty),
        note=pd.Series(
            "The period's edge cuts it, so its part is known only in the sum.", events.index
        ).where(np.isnan(counted_h)),
    )
    shown = ["event_type", "start", "end", "available_mw", "clock_h", "counted_h", "cause_code"]
    touching = rows[(clock_h > 0) | (start >= first) & (start < stop)]
    return touching.sort_values("is_duty", kind="stable")[
        [*shown, "outside_management_control", *_PLACE, "note"]
    ]
