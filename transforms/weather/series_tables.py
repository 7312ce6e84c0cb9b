"""The series as published: values, coverage, gaps and duration curves."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import pandas as pd

from ...models.arrays import Floats
from ...models.weather.distributions import duration_curve, share_below
from ..columns import constant, instants, labels, numbers
from ..schema import weather as tables
from ..schema.table import Table
from .series import USUAL_LEVELS, Series

_EXCEEDANCES = (0, 0.01, 0.02, *np.arange(1, 20) / 20, 0.98, 0.99, 1)
_DAILY_KINDS = ("temperature", "inflow")


def series_tables(every: Iterable[Series], exceedances: Sequence[float]) -> dict[str, pd.DataFrame]:
    shares = np.unique([*_EXCEEDANCES, *exceedances])
    makers: dict[Table, Callable[[Series], pd.DataFrame]] = {
        tables.SERIES: _values,
        tables.SERIES_COVERAGE: _coverage,
        tables.SERIES_GAPS: _gaps,
        tables.DURATION_CURVES: lambda series: _curves(series, shares),
    }
    ordered = sorted(every, key=lambda series: (series.kind, series.name, series.quantity))
    return {
        table.name: table.stack(_named(make(s), s) for s in ordered)
        for table, make in makers.items()
    }


def _named(rows: pd.DataFrame, series: Series) -> pd.DataFrame:
    names = {"kind": series.kind, "series": series.name, "quantity": series.quantity}
    return rows.assign(**{column: constant(name, len(rows)) for column, name in names.items()})


def _values(series: Series) -> pd.DataFrame:
    return series.rows.assign(value=series.value, length_h=series.rows["length_s"] / 3600)


def _coverage(series: Series) -> pd.DataFrame:
    periods = series.window.periods
    years = periods[periods["period"].str.fullmatch(r"\d+")]
    parts = []
    for rows in (periods.head(1), years):
        edges = np.append(rows["start_s"], series.window.end_s)
        mean, known_h = series.mean_over(edges)
        filled = np.nan_to_num(series.mean_over(edges, numbers(series.rows["filled"]))[0])
        span_h = np.diff(edges) / 3600
        parts.append(
            rows.assign(
                span_h=span_h,
                known_h=known_h,
                filled_h=filled * known_h,
                coverage=np.minimum(known_h / span_h, 1),
                mean=mean,
            )
        )
    return pd.concat(parts)


def _gaps(series: Series) -> pd.DataFrame:
    start = np.append(series.window.start_s, series.end_s)
    end = np.append(series.start_s, series.window.end_s)
    gap = end > start
    return pd.DataFrame(
        {
            "start": instants(start[gap]),
            "end": instants(end[gap]),
            "length_h": (end - start)[gap] / 3600,
        }
    )


def _curves(series: Series, shares: Floats) -> pd.DataFrame:
    samples = series.daily if series.kind in _DAILY_KINDS else series.steps
    periods = list(samples.periods(*USUAL_LEVELS))
    if series.kind == "inflow":
        periods += samples.periods("calendar_week")
    value, below = np.full((2, len(periods), len(shares)), np.nan)
    for at, period in enumerate(periods):
        if len(period.value):
            value[at] = duration_curve(period.value, shares, period.weight_h)
            below[at] = share_below(period.value, value[at], period.weight_h)
    position = np.repeat(np.arange(len(periods)), len(shares))
    return pd.DataFrame(
        {
            "period": labels(position, [period.name for period in periods]),
            "exceedance": np.tile(shares, len(periods)),
            "value": value.ravel(),
            "cumulative_probability": below.ravel(),
            "note": labels(position, [period.note for period in periods]),
        }
    )
