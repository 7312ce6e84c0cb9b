"""How well the models fit: time in each state, and a forecast of the last year."""

import numpy as np
import pandas as pd

from ...models.arrays import Floats, ratio
from ...models.estimation.beliefs import Belief
from ...models.estimation.checks import forecast_count, forecast_hours
from ...models.estimation.clustering import dispersion
from ..records.groups import Records
from ..schema.unit_models import BACKTEST, STATE_FIT
from .fitted import Fitted, by_unit
from .levels import level_names
from .phases import Blocks
from .priors import Classes, choose_priors
from .solving import long_rows

_SHORTEST_TEST_DAYS = 80
Groups = dict[str, tuple[tuple[int, ...], Floats]]


def _groups(fitted: Fitted) -> dict[str, Groups]:
    """For each model: a label, its states' positions, and the hours on record in them.

    A log does not say whether a failed unit was needed, so such states are taken together.
    """
    h = fitted.evidence.observed_h
    in_service = h["failed"] - h["failed_at_start"]
    duty: Groups = {"reserve": ((0,), h["reserve"]), "running": ((2,), h["running"])}
    standby: Groups = {"in_service": ((0,), h["running"]), "failed": ((2, 3), h["failed"])}
    names = level_names(fitted.settings.derated_levels)
    return {
        "two_state": {"up": ((0,), h["up"]), "down": ((1,), h["failed"])},
        "derated": {name: ((at,), h["levels"][:, at]) for at, name in enumerate(names)},
        "four_state": duty | {"failed": ((1, 3), h["failed"])},
        "six_state": duty
        | {"failed": ((1, 3), in_service), "start_failed": ((4, 5), h["failed_at_start"])},
        "seven_state": duty
        | {
            "running": ((2,), h["running"] - h["running_with_fault"]),
            "running_with_fault": ((4, 5, 6), h["running_with_fault"]),
            "failed": ((1, 3), h["failed_or_postponed"]),
        },
        "pumped_storage": {
            "reserve": ((0,), h["reserve"]),
            "generating": ((1,), h["running"]),
            "generator_failed": ((2, 3), in_service - h["failed_in_pumping"]),
            "start_failed": ((4,), h["failed_at_start"]),
            "pumping": ((5,), h["pumping"]),
            "pump_failed": ((6, 7), h["failed_in_pumping"]),
        },
        "rapid_start": standby | {"ready": ((1,), h["reserve"])},
        "hot_reserve": standby
        | {"ready": ((1,), h["hot"]), "cold_reserve": ((4,), h["reserve"] - h["hot"])},
    }


def state_fit(fitted: Fitted) -> pd.DataFrame:
    parts = []
    for name, groups in _groups(fitted).items():
        total_h = np.sum([hours for _, hours in groups.values()], axis=0)
        at = np.flatnonzero(fitted.solvable[name] & (total_h > 0))
        if len(at):
            modelled = fitted.models[name].build(fitted.values(name, at)).stationary()
            rows = long_rows(
                fitted,
                name,
                at,
                list(groups),
                observed_h={label: hours[at] for label, (_, hours) in groups.items()},
                observed_share={
                    label: hours[at] / total_h[at] for label, (_, hours) in groups.items()
                },
                modelled_share={
                    label: modelled[:, states].sum(axis=1) for label, (states, _) in groups.items()
                },
            )
            parts.append(rows.assign(label=rows["indicator"]))
    return by_unit(STATE_FIT.stack(parts))


def backtest(records: Records, fitted: Fitted, class_averages: pd.DataFrame) -> pd.DataFrame:
    """Empty unless the window has a last year of some length, and an earlier one."""
    blocks = Blocks.of(records.window)
    last = blocks.years == blocks.years.max(initial=0)
    if last.all() or np.diff(blocks.edges_s)[last].sum() < _SHORTEST_TEST_DAYS * 86_400:
        return BACKTEST.empty()
    classes = Classes.of(fitted.units, class_averages)
    per_service = fitted.evidence.facts["per_service_hour"] > 0
    rows = []
    for quantity, role in (("failures", "failure"), ("outage_h", "repair")):
        count, exposure = (
            side[:, 1:] for side in fitted.evidence.counted["two_state"][f"{role}_rate_per_h"]
        )
        (past, past_h), (seen, seen_h) = (
            (count[:, part].sum(axis=1), exposure[:, part].sum(axis=1)) for part in (~last, last)
        )
        at = np.flatnonzero(
            (past_h > 0)
            & (seen_h > 0)
            & ((past > 0) & (seen > 0) | (role == "failure") & (past + seen >= 0))
        )
        for widened in (False, True) if len(at) else ():
            widening = (
                dispersion(count[:, ~last], exposure[:, ~last]) if widened else np.ones(len(past))
            )
            prior, _ = choose_priors(role, past / widening, past_h / widening, classes, per_service)
            pooled, average = (
                prior.updated(past, past_h, widening),
                classes.prior(role, per_service),
            )
            methods = {
                "raw": (Belief.jeffreys().updated(past, past_h, widening), ratio(past, past_h)),
                "pooled": (pooled, pooled.mean),
                "class_average": (average, average.mean),
            }
            for method, (belief, rate) in methods.items():
                belief = Belief(belief.events[at], belief.exposure[at])
                if role == "failure":
                    scored = forecast_count(belief, widening[at], seen_h[at], seen[at])
                    error = rate[at] * seen_h[at] - seen[at]
                else:
                    scored = forecast_hours(belief, widening[at], seen[at], seen_h[at])
                    error = seen[at] / rate[at] - seen_h[at]
                scores = (scored.log_score.mean(), np.abs(error).mean(), scored.covered.mean())
                rows.append((str(blocks.years.max()), quantity, method, widened, len(at), *scores))
    return BACKTEST.conform(pd.DataFrame(rows, columns=BACKTEST.names))
