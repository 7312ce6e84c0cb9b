"""The job's step that answers the `[[reserve]]` cases."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from ...models.reserve.commitment import Commitment, commit_by_priority
from ...models.reserve.resources import Help, Interruptible, Neighbour, Standby
from ...models.reserve.response import response_table
from ...transforms.columns import numbers
from ...transforms.estimates.fleet_parameters import FleetParameters
from ...transforms.records.groups import Records
from ...transforms.schema.system import RESERVE_CASE_TABLES
from ...transforms.system.reserve_tables import ReserveTables
from ...transforms.system.reserve_units import ReserveFleet
from ...transforms.system.steps import Steps
from ..errors import UsageError, about
from ..study.settings import Study
from ..study.system import Reserve
from .names import SeriesByName, unit_numbers


def assess_reserve(
    study: Study, records: Records, series: SeriesByName, fitted: FleetParameters
) -> dict[str, pd.DataFrame]:
    """Commitment risk, area risk, well-being, response risk and hourly commitment."""
    for name, times in Counter(case.name for case in study.reserve).most_common(1):
        if times > 1:
            raise UsageError(f'Two reserve cases are called "{name}". Rename one.')
    cases = []
    for case in study.reserve:
        with about(f'reserve "{case.name}"'):
            cases.append(_answer(case, records, series, fitted))
    return {
        t.name: t.stack(rows for case in cases for rows in case.rows.get(t.name, []))
        for t in RESERVE_CASE_TABLES
    }


def _answer(
    case: Reserve, records: Records, series: SeriesByName, fitted: FleetParameters
) -> ReserveTables:
    units, answers = fitted.units, ReserveTables(case.name)
    unit_numbers(units, [*case.dispatch_mw, *case.ramp_mw_per_min])
    available = dict(
        zip(unit_numbers(units, list(case.available_mw)), case.available_mw.values(), strict=True)
    )
    fleet = ReserveFleet(
        records=records,
        fitted=fitted,
        lead_time_h=case.lead_time_h,
        available_mw=available,
        deratings=case.deratings,
        postponable=case.postponable,
    )
    listed = [
        fleet.committed(n, role)
        for role in ("committed", "priority")
        for n in unit_numbers(units, getattr(case, role))
    ]
    commitment = Commitment(
        listed, case.lead_time_h, _assistance(case, fleet), case.load_uncertainty
    )
    answers.add("reserve_units", pd.DataFrame(fleet.rows))

    target, must_run = case.target_risk, len(case.committed)
    if target is not None:
        answers.state(target_risk=target)
        if case.load:
            load = series.one("load", case.load)
            steps = Steps.of(load)
            answers.schedule(commitment, must_run, steps.values(load), steps, target)
        elif case.priority:
            load_mw = np.array([case.load_mw])
            answers.schedule(commitment, must_run, load_mw, None, target)
            (count,), _ = commit_by_priority(commitment, load_mw, target, must_run)
            commitment = replace(commitment, units=listed[:count])
        answers.limits(commitment, target)
    if case.load_mw is not None:
        answers.risk(commitment, case.load_mw)
    if case.dispatch_mw:
        _respond(answers, case, commitment, units)
    return answers


def _assistance(case: Reserve, fleet: ReserveFleet) -> list[Help]:
    units, step_h = fleet.fitted.units, case.step_min and case.step_min / 60
    assistance: list[Help] = [
        fleet.standby(
            unit_numbers(units, [entry.unit])[0],
            role,
            entry.after_min / 60,
            entry.start_failure_probability,
            step_h,
        )
        for role in ("rapid_start", "hot_reserve")
        for entry in getattr(case, role)
    ]
    assistance += [
        Interruptible(mw=entry.mw, after_h=entry.after_min / 60) for entry in case.interruptible
    ]
    for system in case.neighbours:
        members = [
            fleet.committed(number, "neighbour") for number in unit_numbers(units, system.committed)
        ]
        assistance.append(
            Neighbour(
                units=members,
                after_h=system.after_min / 60,
                **system.model_dump(exclude={"committed", "after_min"}),
            )
        )
    return assistance


def _respond(
    answers: ReserveTables, case: Reserve, commitment: Commitment, units: pd.DataFrame
) -> None:
    names = [unit.name for unit in commitment.units]
    for name in sorted(set(names) ^ set(case.dispatch_mw)):
        cause = (
            "is committed and has no dispatch_mw. Add it, as 0 if need be"
            if name in names
            else "is dispatched and not committed. Commit it"
        )
        raise UsageError(f"Unit {name} {cause}.")
    stated = numbers(units["ramp_mw_per_min"])[unit_numbers(units, names)]
    table = response_table(
        commitment.units,
        [case.dispatch_mw[name] for name in names],
        [case.ramp_mw_per_min.get(name, ramp) for name, ramp in zip(names, stated, strict=True)],
        case.response_min,
        [each for each in commitment.assistance if isinstance(each, Standby)],
    )
    total = sum(case.dispatch_mw.values())
    differs = case.load_mw is not None and abs(total - case.load_mw) > 0.5
    answers.response(
        table,
        case.response_min,
        case.required_response_mw,
        f"The dispatch sums to {total:g} MW, which differs from the load." * differs,
    )
