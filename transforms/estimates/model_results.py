"""Each model solved for its units, with intervals from the draws."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...models.arrays import Floats, Ints
from ...models.markov.chain import Chain
from ...models.uncertainty.draws import central_interval
from ...models.uncertainty.fuzzy import failure_density, reliability
from ...models.units.peaker_totals import peaker_estimators
from ...models.units.standby import just_started
from ..columns import constant, is_in, labels, numbers
from ..notes import Notes
from ..schema import unit_models as tables
from .catalog import Model, Values, lacks_rates
from .caveats import model_caveats
from .fleet_parameters import FleetParameters, by_unit

# So many parameter sets are solved at a time, which keeps the arrays in cache.
_BATCH = 16_000
_TOTALS = ("service_h", "available_h", "forced_outage_h", "equivalent_forced_derated_h")


def batches(at: Ints, per_unit: int) -> Iterator[Ints]:
    """The units `at`, a few at a time, when each has `per_unit` parameter sets."""
    size = max(_BATCH // per_unit, 1)
    return (at[first : first + size] for first in range(0, len(at), size))


@dataclass(frozen=True)
class Solved:
    """The figures are each state's probability (`state_0` and so on), and then the indicators."""

    chain: Chain
    value: Values
    lower: Values
    upper: Values


def solve_with_intervals(
    fitted: FleetParameters,
    model: Model,
    at: Ints,
    changed: Values | None = None,
) -> Solved:
    """For the units `at`. The `changed` parameters replace both the estimates and their draws."""

    def solve(values: Values) -> tuple[Chain, Values]:
        shape = next(iter(values.values())).shape
        values = values | {name: np.broadcast_to(v, shape) for name, v in (changed or {}).items()}
        chain = model.build(values)
        states = {f"state_{state.value}": chain.probability(state) for state in chain.states}
        return chain, states | model.indicators(chain, values)

    chain, value = solve(fitted.values(model.name, at))
    sampler, uncertain = fitted.sampler(model.name), fitted.is_uncertain(model.name, at)
    ends = np.full((2, len(value), len(at)), np.nan)
    # Not on threads: the calls are so short that passing the GIL around adds half to their cost.
    for part in batches(np.flatnonzero(uncertain), fitted.settings.draws):
        _, figures = solve(sampler.draw(at[part]))
        ends[..., part] = central_interval(np.array(list(figures.values())), overwrite=True)
    point = np.stack(list(value.values()))
    # A figure that no draw moves must not differ from its ends by rounding.
    lower, upper = np.where(np.isclose(ends, point, 1e-12, 0), point, ends)
    return Solved(
        chain=chain,
        value=value,
        lower=dict(zip(value, lower, strict=True)),
        upper=dict(zip(value, upper, strict=True)),
    )


def long_rows(
    fitted: FleetParameters, model: str, at: Ints, names: Sequence[str], **columns: Values
) -> pd.DataFrame:
    """A row for each unit and each of `names`, which is its `indicator`."""
    unit, name = np.divmod(np.arange(len(at) * len(names)), len(names))
    blank = np.full(len(at), np.nan)
    filled = {
        c: np.stack([v.get(n, blank) for n in names], axis=1).ravel() for c, v in columns.items()
    }
    keys = {"unit_id": fitted.unit_column(at[unit]), "model": constant(model, len(unit))}
    return pd.DataFrame({**keys, "indicator": labels(name, list(names)), **filled}, copy=False)


def solve_models(
    fitted: FleetParameters, totals: pd.DataFrame, times_h: Sequence[float]
) -> dict[str, pd.DataFrame]:
    """`state_probabilities`, `model_indices`, `transient_probabilities` and `reliability`."""
    states, indices, transients = [], [], []
    for name, model in fitted.models.items():
        at = np.flatnonzero(fitted.solvable[name])
        if not len(at):
            continue
        solved = solve_with_intervals(fitted, model, at)
        chain, value, ends = (
            solved.chain,
            solved.value,
            {"lower": solved.lower, "upper": solved.upper},
        )
        if name == "four_state" and len(totals):
            value |= peaker_estimators(
                xi=value["xi"], **{n: numbers(totals[n])[at] for n in _TOTALS}
            )
        caveats, size = model_caveats(fitted, name), len(chain.states)
        rows = long_rows(fitted, name, at, list(value)[:size], probability=value, **ends)
        rows = _with_states(rows, chain).assign(note=caveats.take(np.repeat(at, size)).column())
        # The derated model has a fixed number of levels, and a unit may not use them all.
        states.append(rows[rows["probability"] > 0] if name == "derated" else rows)

        rows = long_rows(fitted, name, at, list(value)[size:], value=value, **ends)
        notes = _why_null(rows, name) + caveats.take(np.repeat(at, len(value) - size))
        indices.append(rows.assign(note=notes.column()))
        transients.append(_transients(fitted, model, at, chain, times_h))
    return {
        "state_probabilities": by_unit(tables.STATE_PROBABILITIES.stack(states)),
        "model_indices": by_unit(tables.MODEL_INDICES.stack(indices)),
        "transient_probabilities": by_unit(tables.TRANSIENT_PROBABILITIES.stack(transients)),
        "reliability": _reliability(fitted, times_h),
    }


def _with_states(rows: pd.DataFrame, chain: Chain) -> pd.DataFrame:
    position = np.arange(len(rows)) % len(chain.states)
    return rows.assign(
        state=np.array([state.value for state in chain.states])[position],
        label=labels(position, [state.name.lower() for state in chain.states]),
    )


def _why_null(rows: pd.DataFrame, model: str) -> Notes:
    null = rows["value"].isna().to_numpy()
    names = rows["indicator"].cat.categories
    from_hours = is_in(rows["indicator"], names[names.str.contains("estimate|outage_h")])
    never = "In this model the unit never enters or leaves the states that this figure measures"
    return Notes.first(
        [
            (null & from_hours, "The records do not give the hours that this figure needs."),
            (
                null,
                f"{never}, or its repair time (mttr_h) is not given."
                if model == "two_state"
                else f"{never}.",
            ),
        ]
    )


def _transients(
    fitted: FleetParameters, model: Model, at: Ints, chain: Chain, times_h: Sequence[float]
) -> pd.DataFrame:
    size = len(chain.states)
    initial = np.broadcast_to(np.eye(size)[0], (len(at), size))
    if model.risk == "down_when_needed":
        initial = np.where(
            np.isnan(started := just_started(chain)).any(axis=1, keepdims=True), initial, started
        )
    probability = chain.transient(times_h, initial)
    if model.name == "two_state":
        probability[lacks_rates(fitted.values(model.name, at))] = np.nan
    unit, time = np.divmod(np.arange(probability.size) // size, len(times_h))
    rows = pd.DataFrame(
        {
            "unit_id": fitted.unit_column(at[unit]),
            "model": constant(model.name, len(unit)),
            "time_h": np.array(times_h, dtype=float)[time],
            "probability": np.minimum(probability.ravel(), 1),
        }
    )
    return _with_states(rows, chain).dropna(subset="probability")


def _reliability(fitted: FleetParameters, times_h: Sequence[float]) -> pd.DataFrame:
    failure = fitted.estimates["two_state"]["failure_rate_per_h"]
    at = np.flatnonzero(~np.isnan(failure.value))

    def curve(rate: Floats) -> Floats:
        return reliability(rate[at, None], times_h).ravel()

    unit = np.repeat(at, len(times_h))
    rows = {
        "unit_id": fitted.unit_column(unit),
        "time_h": np.tile(times_h, len(at)),
        "value": curve(failure.value),
        "lower": curve(failure.upper),
        "upper": curve(failure.lower),
        "density_per_h": failure_density(failure.value[at, None], times_h).ravel(),
        "note": model_caveats(fitted, "two_state").take(unit).column(),
    }
    return tables.RELIABILITY.conform(pd.DataFrame(rows))
