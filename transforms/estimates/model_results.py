"""Each model solved for its units, with intervals from the draws."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ...models.arrays import Floats, Ints, Mapper
from ...models.markov.chain import Chain
from ...models.uncertainty.draws import central_interval
from ...models.uncertainty.fuzzy import failure_density, reliability
from ...models.units.peaker_totals import peaker_estimators
from ...models.units.standby import just_started
from ..columns import constant, labels, numbers
from ..notes import Notes
from ..schema import unit_models as tables
from .catalog import Model, Values, lacks_rates
from .caveats import model_caveats as model_caveats
from .fleet_parameters import FleetParameters, by_unit

# So many parameter sets are solved at a time, which keeps the arrays in cache.
_BATCH = 40_000
_TOTALS = ("service_h", "available_h", "forced_outage_h", "equivalent_forced_derated_h")


def batches(at: Ints, per_unit: int) -> Iterator[Ints]:
    size = max(_BATCH // per_unit, 1)
    return (at[first : first + size] for first in range(0, len(at), size))


def with_intervals(
    fitted: FleetParameters,
    model: Model,
    at: Ints,
    changed: Values | None = None,
    mapper: Mapper = map,
) -> tuple[Chain, Values, Values, Values]:
    """The chain, and the value and interval of each indicator and state (`state_0` and so on)."""

    def outputs(values: Values) -> tuple[Chain, Values]:
        shape = next(iter(values.values())).shape
        values = values | {name: np.broadcast_to(v, shape) for name, v in (changed or {}).items()}
        chain = model.build(values)
        states = {f"state_{state.value}": chain.probability(state) for state in chain.states}
        return chain, states | model.indicators(chain, values)

    chain, value = outputs(fitted.values(model.name, at))
    lower, upper = np.full((2, len(value), len(at)), np.nan)
    parts = list(
        batches(np.flatnonzero(fitted.is_uncertain(model.name, at)), fitted.settings.draws)
    )

    def interval(part: Ints) -> tuple[Floats, Floats]:
        return central_interval(
            np.stack(list(outputs(fitted.draws(model.name, at[part]))[1].values()))
        )

    for part, own in zip(parts, mapper(interval, parts), strict=True):
        lower[:, part], upper[:, part] = own
    point = np.stack(list(value.values()))
    # A figure that no draw moves must not differ from its ends by rounding.
    lower, upper = (
        np.where(np.isclose(end, point, 1e-12, 0), point, end) for end in (lower, upper)
    )
    return chain, value, dict(zip(value, lower, strict=True)), dict(zip(value, upper, strict=True))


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
    return pd.DataFrame({**keys, "indicator": labels(name, list(names)), **filled})


def solve_models(
    fitted: FleetParameters, totals: pd.DataFrame, times_h: Sequence[float], mapper: Mapper = map
) -> dict[str, pd.DataFrame]:
    """`state_probabilities`, `model_indices`, `transient_probabilities` and `reliability`."""
    states, indices, transients = [], [], []
    for name, model in fitted.models.items():
        at = np.flatnonzero(fitted.solvable[name])
        if not len(at):
            continue
        chain, value, lower, upper = with_intervals(fitted, model, at, mapper=mapper)
        if name == "four_state" and len(totals):
            value |= peaker_estimators(
                xi=value["xi"], **{n: numbers(totals[n])[at] for n in _TOTALS}
            )
        caveats, size = model_caveats(fitted, name), len(chain.states)
        rows = long_rows(
            fitted, name, at, list(value)[:size], probability=value, lower=lower, upper=upper
        )
        rows = _with_states(rows, chain).assign(note=caveats.take(np.repeat(at, size)).column())
        # The derated model has a fixed number of levels, and a unit may not use them all.
        states.append(rows[rows["probability"] > 0] if name == "derated" else rows)

        rows = long_rows(
            fitted, name, at, list(value)[size:], value=value, lower=lower, upper=upper
        )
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
    from_hours = rows["indicator"].astype("str").str.contains("estimate|outage_h").to_numpy()
    never = "The states that it measures are never entered or left"
    return Notes.first(
        [
            (null & from_hours, "The records do not give the hours that it needs."),
            (null, f"{never}, or no mttr_h is given." if model == "two_state" else f"{never}."),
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
    found = chain.transient(times_h, initial)
    if model.name == "two_state":
        found[lacks_rates(fitted.values(model.name, at))] = np.nan
    unit, time = np.divmod(np.arange(found.size) // size, len(times_h))
    rows = pd.DataFrame(
        {
            "unit_id": fitted.unit_column(at[unit]),
            "model": constant(model.name, len(unit)),
            "time_h": np.array(times_h, dtype=float)[time],
            "probability": np.minimum(found.ravel(), 1),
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
