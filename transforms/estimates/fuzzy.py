"""Parameters as trapezoids, carried by α-cuts to the models' results."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from ...models.arrays import Floats, Ints, ratio
from ...models.estimation.beliefs import probability_interval, rate_interval
from ...models.uncertainty.fuzzy import alpha_cut, bounds, failure_density_bounds, reliability
from ..columns import among, codes, constant, labels
from ..records.given import RANGE
from ..records.groups import Records
from ..schema.unit_models import FUZZY_BOUNDS, FUZZY_PARAMETERS
from .catalog import Model
from .event_counts import Blocks, EventCount
from .evidence import given_values
from .fleet_parameters import FleetParameters, by_unit
from .model_results import batches, long_rows
from .posterior import HIERARCHICAL, Distribution, Estimate

_BASES = ("given", "years", "units", "interval")
_FEWEST_YEARS = 3
_FEWEST_UNITS = 4
_FEWEST_EVENTS = 3
_ALSO_BOUNDED = {
    "pumped_storage": ("for_p",),
    "pumped_storage_water": ("for_p",),
    "boiler_turbine": ("equivalent_for", "full_capacity_probability", "mean_time_to_failure_h"),
}
_QUARTILES = (0.0, 0.25, 0.75, 1.0)


def trapezoids(
    records: Records, fitted: FleetParameters, model: str, name: str
) -> tuple[Floats, Ints]:
    """Each unit's four points, and the position in `_BASES` of what they are from.

    The support of a spread between years or units runs from the least to the greatest, and its core
    is the middle half. The core is stretched to hold the value that the model was solved with. The
    true value may lie beyond a few years' or units' values, so an estimate's support also holds its
    90% interval, and that of the unit's record alone.
    """
    estimate = fitted.estimates[model][name]
    value = estimate.value[:, None]
    stated = np.stack([given_values(records, name, column) for column in RANGE], axis=1)
    ends = np.stack([estimate.lower, estimate.upper], axis=1)
    ends = np.where(np.isnan(ends), value, ends)
    given = np.where(np.isnan(stated), ends[:, [0, 0, 1, 1]], stated)
    interval = np.hstack([ends[:, :1], value, value, ends[:, 1:]])
    by_year, among_units = np.full((2, len(value), 4), np.nan)
    has_events = (
        (estimate.count >= _FEWEST_EVENTS)
        & (estimate.distribution != Distribution.FIXED)
        & (not name.endswith("_delay_h"))
    )
    if name in fitted.evidence.counted.get(model, {}):
        by_year = _yearly_spread(
            fitted.evidence.counted[model][name], Blocks.of(records.window).years
        )
        like = pd.Series(estimate.value).groupby(codes(fitted.units["technology"]))
        among_units = np.stack([like.transform("quantile", level) for level in _QUARTILES], axis=1)
        among_units[
            (like.transform("count") < _FEWEST_UNITS) | fitted.units["technology"].isna()
        ] = np.nan
    cases = [
        estimate.basis == "given",
        has_events & ~np.isnan(by_year[:, 0]),
        has_events & ~np.isnan(among_units[:, 0]),
    ]
    points = np.select([case[:, None] for case in cases], [given, by_year, among_units], interval)
    estimated = ~cases[0][:, None]
    for low, high in (ends.T, _sampling_interval(estimate, name)):
        widest = np.stack([np.fmin(points[:, 0], low), np.fmax(points[:, 3], high)], axis=1)
        points[:, [0, 3]] = np.where(estimated, widest, points[:, [0, 3]])
    # Shares must sum to 1, and a move that was never seen is not in the chain.
    crisp = name.endswith("_share") | (estimate.distribution == Distribution.FIXED) & (
        estimate.basis != "given"
    )
    crisp &= name not in ("failure_rate_per_h", "start_failure_probability")
    points = np.where(crisp[:, None], value, points)
    points = np.hstack([np.minimum(points[:, :2], value), np.maximum(points[:, 2:], value)])
    points[:, 0], points[:, 3] = points[:, :2].min(axis=1), points[:, 2:].max(axis=1)
    return points, np.select(cases, [0, 1, 2], 3)


def _sampling_interval(estimate: Estimate, name: str) -> tuple[Floats, Floats]:
    """Jeffreys' interval of a pooled parameter. With no repair seen, a repair rate has none."""
    usable = among(estimate.distribution, HIERARCHICAL) & (estimate.exposure > 0)
    usable &= (estimate.count > 0) | (estimate.distribution != Distribution.REPAIR)
    interval = probability_interval if name.endswith("_probability") else rate_interval
    ends = np.full((2, len(usable)), np.nan)
    ends[:, usable] = interval(estimate.count[usable], estimate.exposure[usable])
    return ends[0], ends[1]


def _yearly_spread(count: EventCount, years: Ints) -> Floats:
    """The quartiles of the yearly rates, or NaN. A year with little or no record is left out."""
    _, first_block = np.unique(years, return_index=True)
    events, exposure = (np.add.reduceat(side, first_block, axis=1) for side in count.by_block)
    # A year with no event says only that the rate was low: it counts as half an event.
    rates = ratio(np.where(events == 0, np.minimum(0.5, exposure / 2), events), exposure)
    rates[exposure < 0.1 * np.nanmax(exposure, axis=1, initial=0, keepdims=True)] = np.nan
    rates.sort(axis=1)
    usable_years = (~np.isnan(rates)).sum(axis=1)
    spread = np.full((len(rates), len(_QUARTILES)), np.nan)
    for size in np.unique(usable_years[usable_years >= _FEWEST_YEARS]):
        at = usable_years == size
        spread[at] = np.quantile(rates[at, :size], _QUARTILES, axis=1).T
    return spread


def outage_bounds(
    model: Model, points: dict[str, Floats], alphas: Sequence[float]
) -> tuple[list[str], Floats, Floats]:
    """Quantities' names, and their bounds shaped (units, alphas, quantities)."""
    names: list[str] = []

    def results(**values: Floats) -> Floats:
        chain = model.build(values)
        indicators = model.indicators(chain, values)
        figures = {f"state_{state.value}": chain.probability(state) for state in chain.states}
        bounded = ("availability", model.risk, *_ALSO_BOUNDED.get(model.name, ()))
        figures |= {name: indicators[name] for name in bounded}
        names[:] = figures
        return np.stack(list(figures.values()), axis=-1)

    cuts = {name: alpha_cut(four[:, None], alphas) for name, four in points.items()}
    return names, *bounds(results, cuts, monotonic=model.name == "two_state")


def fuzzy_tables(
    records: Records,
    fitted: FleetParameters,
    models: Collection[str],
    alphas: Sequence[float],
    times_h: Sequence[float],
) -> dict[str, pd.DataFrame]:
    """For `models`, and for any model in which a unit has a parameter given with a range."""
    parameters, results = [], []
    for name, model in fitted.models.items():
        ranged = np.any(
            [e.distribution == Distribution.RANGE for e in fitted.estimates[name].values()], axis=0
        )
        at = np.flatnonzero(
            fitted.solvable[name]
            & fitted.is_uncertain(name, np.arange(len(ranged)))
            & (ranged | (name in models))
        )
        if not len(at):
            continue
        by_parameter = {p: trapezoids(records, fitted, name, p) for p in model.parameters}
        points = {p: four[at] for p, (four, _) in by_parameter.items()}
        columns = {c: {p: four[:, k] for p, four in points.items()} for k, c in enumerate(RANGE)}
        basis = {p: kind[at].astype(float) for p, (_, kind) in by_parameter.items()}
        rows = long_rows(fitted, name, at, model.parameters, **columns, basis=basis)
        rows = rows.assign(
            parameter=rows["indicator"], basis=labels(rows["basis"].astype(int), _BASES)
        )
        parameters.append(rows[rows["upper"] > 0])

        for part in batches(np.arange(len(at)), len(alphas) * (8 if name == "two_state" else 300)):
            quantities, low, high = outage_bounds(
                model, {p: four[part] for p, four in points.items()}, alphas
            )
            results.append(_bound_rows(fitted, name, at[part], alphas, quantities, low, high))
        if name == "two_state":
            results += _reliability_bounds(fitted, at, points, alphas, times_h)
    return {
        "fuzzy_parameters": by_unit(FUZZY_PARAMETERS.stack(parameters)),
        "fuzzy_bounds": by_unit(FUZZY_BOUNDS.stack(results).dropna(subset="lower")),
    }


def _reliability_bounds(
    fitted: FleetParameters,
    at: Ints,
    points: dict[str, Floats],
    alphas: Sequence[float],
    times_h: Sequence[float],
) -> list[pd.DataFrame]:
    """Valdma's p(t), f(t), m and r. A mean time has no upper bound where its rate may be 0."""
    (slow, fast), repair = (
        alpha_cut(points[f"{name}_rate_per_h"][:, None], alphas) for name in ("failure", "repair")
    )
    curves = {
        "reliability": [reliability(rate[..., None], times_h) for rate in (fast, slow)],
        "failure_density_per_h": list(
            failure_density_bounds(slow[..., None], fast[..., None], times_h)
        ),
    }
    parts = [
        _bound_rows(fitted, "two_state", at, alphas, [name] * len(times_h), *ends).assign(
            time_h=np.tile(times_h, len(at) * len(alphas))
        )
        for name, ends in curves.items()
    ]
    shortest, longest = (
        ratio(1, np.stack(rates, axis=-1)) for rates in ((fast, repair[1]), (slow, repair[0]))
    )
    means = ["mean_time_to_failure_h", "mean_repair_time_h"]
    return [*parts, _bound_rows(fitted, "two_state", at, alphas, means, shortest, longest)]


def _bound_rows(
    fitted: FleetParameters,
    model: str,
    at: Ints,
    alphas: Sequence[float],
    names: list[str],
    low: Floats,
    high: Floats,
) -> pd.DataFrame:
    """`low` and `high` are shaped (units, alphas, names)."""
    unit, alpha, quantity = (index.ravel() for index in np.indices(low.shape))
    return pd.DataFrame(
        {
            "unit_id": fitted.unit_column(at[unit]),
            "model": constant(model, len(unit)),
            "quantity": labels(quantity, names),
            "alpha": np.array(alphas)[alpha],
            "lower": np.where(low > high, high, low).ravel(),
            "upper": high.ravel(),
        }
    )
