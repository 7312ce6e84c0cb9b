"""The job's step that settles each series, and cuts it to its window."""

from collections.abc import Mapping

import pandas as pd

from ...transforms.records.ledger import Ledger
from ...transforms.records.plausibility import without_spikes
from ...transforms.records.resolve import within
from ...transforms.records.series import fill_gaps, resolve_series
from ...transforms.records.span import bounds
from ...transforms.schema.inputs import SERIES_TABLES
from ...transforms.weather.series import Series
from ...transforms.window import Window
from ..study.inputs import Input
from ..study.settings import Study
from .names import SeriesByName


def resolve_all_series(
    study: Study,
    rows: dict[str, pd.DataFrame],
    sources: Mapping[tuple[str, str] | None, list[str]],
    window: Window | None,
    ledger: Ledger,
) -> tuple[SeriesByName, list[pd.DataFrame], list[str]]:
    """Each series; the rows that they use; and what to say of each that has no value."""
    series: list[Series] = []
    used, empty = [], []
    first_inputs: dict[tuple[str, str], Input] = {}
    for spec in (spec for spec in study.inputs if spec.kind in SERIES_TABLES):
        first_inputs.setdefault((spec.kind, spec.series_name), spec)
    for key, spec in first_inputs.items():
        values = SERIES_TABLES[spec.kind].names[1:]
        of_kind = rows[spec.kind]
        samples = resolve_series(of_kind[of_kind["name"] == key[1]], "name", values, ledger)
        days = (spec.start, spec.end)
        # Weather years reach beyond the log's window.
        if days == (None, None) and not (study.adequacy and study.adequacy.weather_years):
            days = (window.start, window.end) if window else (study.study.start, study.study.end)
        start_s, end_s = bounds(*days, ledger.timezone)
        ledger.excuse_outside(start_s, end_s, sources[key])
        inside = within(samples, start_s, end_s, ledger)
        for value in values:
            inside = without_spikes(inside, value, ledger)
        used.append(inside)
        if inside[values].isna().all(axis=None):
            known = samples.dropna(subset=values, how="all")["timestamp"]
            cause = "all its cells are blank, flagged or set aside. Check the file and its column"
            if len(known):
                span = " to ".join(ledger.local(known.iloc[[0, -1]]))
                cause = f"its values run from {span}. Give this input a start and end of its own"
            empty.append(
                f'The {spec.kind} series "{key[1]}" ({spec.origin}) has no value from '
                f"{days[0] or 'its start'} until {days[1] or 'its end'}: {cause}."
            )
        for value in inside[values].dropna(axis=1, how="all").columns:
            samples = fill_gaps(inside.assign(filled=False), value, spec.fill_gaps_h)
            series.append(
                Series.of(*key, value, samples, days, ledger.timezone, study.series.min_coverage)
            )
    return SeriesByName(series), used, empty
