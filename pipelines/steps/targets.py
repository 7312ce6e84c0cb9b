"""The job's step that holds the figures against `[[targets]]`."""

import pandas as pd

from ...transforms.indices.targets import judge
from ...transforms.schema.indices import TARGETS
from ...transforms.system.caveats import COUNTED_AS_FIRM, NEVER_DRAINED, REST_OF_THE_YEAR
from ..errors import UsageError, about
from ..release.draft import Draft
from ..study.base import nearest
from ..study.publishing import Target
from ..study.settings import Study
from .names import unit_numbers


def check_target_names(study: Study, units: pd.DataFrame) -> None:
    """Refuse a wrong unit, technology or area before the run's long steps."""
    areas, technologies = [area.name for area in study.areas], set(units["technology"].dropna())
    for number, target in enumerate(study.targets, 1):
        with about(f"targets {number}"):
            if target.area and target.area not in areas:
                raise UsageError(f'There is no area "{target.area}". {nearest(target.area, areas)}')
            if target.technology and target.technology not in technologies:
                hint = nearest(target.technology, sorted(technologies))
                raise UsageError(f'No unit has the technology "{target.technology}". {hint}')
            unit_numbers(units, target.units)


def judge_targets(study: Study, units: pd.DataFrame, draft: Draft) -> pd.DataFrame:
    """Who meets each target, and who misses it."""
    parts = []
    for number, target in enumerate(study.targets, 1):
        with about(f"targets {number}"):
            rows = _figures(target, units, draft).assign(level=target.applies_to)
        judged = judge(rows, target.minimum, target.maximum)
        # Part of a year, or stores that never drain, cannot show that a ceiling is kept.
        partial = (
            judged["note"]
            .astype("str")
            .str.contains(f"{REST_OF_THE_YEAR}|{NEVER_DRAINED}|{COUNTED_AS_FIRM}")
        )
        verdict = judged["verdict"].astype("str")
        parts.append(judged.assign(verdict=verdict.mask(partial & (verdict == "met"), "unknown")))
    return TARGETS.stack(parts)


def _figures(target: Target, units: pd.DataFrame, draft: Draft) -> pd.DataFrame:
    table = "area_indices" if target.area else f"{target.applies_to}_indices"
    rows = draft.read(table, indicator=[target.indicator])
    form = {"total": "total", "year": r"\d{4}", "quarter": r"\d{4}-Q\d", "month": r".+-\d\d"}
    rows = rows[rows["period"].str.fullmatch(form[target.period])]
    if rows.empty:
        known = sorted(set(draft.read(table, period=["total"])["indicator"]))
        hint = nearest(target.indicator, known) * (target.indicator not in known)
        period = "the whole window" if target.period == "total" else f"each {target.period}"
        raise UsageError(f'{table} has no "{target.indicator}" for {period}. {hint}')
    if target.area:
        return rows[rows["headline"] & (rows["area"] == target.area)].assign(subject=target.area)
    if target.applies_to == "system":
        return rows[rows["headline"]].assign(subject=rows["method"])
    if target.applies_to == "fleet":
        group = "technology" if target.technology else "all"
        is_wanted = (rows["group"] == group) & (rows["member"] == (target.technology or "all"))
        return rows[is_wanted].assign(subject=rows["member"])
    chosen = units.iloc[unit_numbers(units, target.units)] if target.units else units
    chosen = chosen[chosen["technology"] == target.technology] if target.technology else chosen
    return rows[rows["unit_id"].isin(list(chosen["unit_id"]))].assign(subject=rows["unit_id"])
