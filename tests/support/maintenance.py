"""The maintenance benchmarks, and a check of a plan that shares no code with the scheduler."""

import numpy as np
import pandas as pd

from firmcap import models as m
from firmcap.models.planning.outages import Outage, Rule
from firmcap.models.planning.scheduling import schedule_maintenance

from . import systems

# Allan, Billinton and Abdel-Gawad, "The IEEE Reliability Test System: Extensions to and
# Evaluation of the Generating System". Weeks out, by MW.
RTS_WEEKS = {12: 2, 20: 2, 50: 2, 76: 3, 100: 3, 155: 4, 197: 4, 350: 5, 400: 6}
# Schlünz and van Vuuren's best sums of squared reserves, in MW².
BEST_KNOWN = {21: 13_664_879, 32: 33_627_292}


def rts_units(copies=1):
    units = systems.units(systems.RTS_79) * copies
    return [unit.changed(name=f"U{at}") for at, unit in enumerate(units)]


def rts_outages(units):
    return [Outage(u.name, RTS_WEEKS[u.capacity_mw.max()], np.ones(52, bool)) for u in units]


def with_plan(units, outages, starts):
    week = np.arange(8736) // 168
    return [
        unit.scaled((week < start) | (week >= start + outage.weeks))
        for unit, outage, start in zip(units, outages, starts, strict=True)
    ]


def greedy_plan(units, outages, load_mw, slope_mw):
    """Garver's levelised risk."""
    taken, starts = load_mw.reshape(52, -1).max(axis=1), [0] * len(units)
    for at in sorted(
        range(len(units)), key=lambda n: -units[n].capacity_mw.max() * outages[n].weeks
    ):
        mw, out, weeks = units[at].capacity_mw.max(), units[at].probability[0, 1], outages[at].weeks
        starts[at] = int(np.convolve(taken, np.ones(weeks), "valid").argmin())
        effective = mw - slope_mw * np.log(1 - out + out * np.exp(mw / slope_mw))
        taken[starts[at] : starts[at] + weeks] += effective
    return starts


def benchmark(file):
    """Its units, weekly load, crews and least reserve."""
    rows = pd.read_csv(file)
    rows["crew"] = [list(map(int, str(text).split())) for text in rows["crew_by_week"]]
    if "first_week" in rows:
        return rows.assign(group=np.nan), np.full(52, 4739.0), 20, 0
    rows["first_week"] = rows["earliest_start_week"]
    rows["last_week"] = rows["latest_start_week"] + rows["duration_weeks"] - 1
    peaks = np.floor(np.array(systems.WEEKS.split(), float) * 28.5 + 0.5 + 1e-9)
    return rows, peaks, 25, 0.15


def solve(rows, peaks, crews, reserve_share, seed=1):
    names, week = list(map(str, rows["unit"])), np.arange(1, 53)
    units = m.two_state_units(rows["capacity_mw"], 0.01, 24, unit_id=names)
    outages = [
        Outage(str(r.unit), r.duration_weeks, (week >= r.first_week) & (week <= r.last_week))
        for r in rows.itertuples()
    ]
    room = rows["capacity_mw"].sum() - peaks * (1 + reserve_share)
    rules = [
        Rule("crews", crews, dict(rows["crew"])),
        Rule("reserve", room, dict(rows["capacity_mw"])),
        *(
            Rule(f"group {name}", part["most_out_in_group"].iloc[0], dict.fromkeys(part.index, 1))
            for name, part in rows.groupby("group")
        ),
    ]
    system = m.System([m.Area("", units, m.Load(peaks, 168))])
    return schedule_maintenance(system, outages, rules, objective="level_reserve", seed=seed) + 1


def checked_squares(rows, peaks, crews, reserve_share, first_weeks):
    """The sum of squared reserves, once every rule is seen to hold."""
    total, plan = 0, list(zip(rows.itertuples(), first_weeks, strict=True))
    for row, first in plan:
        assert row.first_week <= first <= row.last_week - row.duration_weeks + 1
    for week, peak in enumerate(peaks, 1):
        out = [(row, week - first) for row, first in plan if 0 <= week - first < row.duration_weeks]
        assert sum(row.crew[turn] for row, turn in out) <= crews
        for row, _ in out:
            together = sum(other.group == row.group for other, _ in out)
            assert pd.isna(row.group) or together <= row.most_out_in_group
        reserve = rows["capacity_mw"].sum() - peak - sum(row.capacity_mw for row, _ in out)
        assert reserve >= reserve_share * peak
        total += reserve**2
    return total
