"""Random logs, against a count made minute by minute."""

from collections import Counter
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmcap.models import kernels
from firmcap.transforms.conventions import Conventions
from firmcap.transforms.indices.hours import unit_hours
from firmcap.transforms.records.ledger import Ledger
from firmcap.transforms.records.resolve import resolve_records
from firmcap.transforms.records.row_shapes import row_shape
from firmcap.transforms.timeline.build import build_timeline

ORIGIN = pd.Timestamp("2023-12-30", tz="UTC")
OUTAGES = {"U1": "forced", "SF": "forced", "MO": "maintenance", "PO": "planned"}
DERATINGS = {"D1": "forced", "D4": "maintenance", "PD": "planned"}
STATES = [
    "service_h",
    "reserve_shutdown_h",
    "pumping_h",
    *(f"{k}_outage_h" for k in DERATINGS.values()),
]


@st.composite
def logs(draw, step=45, steps=130):
    """Events as (unit, type, first minute, last minute, MW left, dominant). Ties are common."""
    rows = []
    for _ in range(draw(st.integers(1, 14))):
        kind = draw(st.sampled_from([*OUTAGES, *DERATINGS, *DERATINGS, "RS", "PU", "MB"]))
        start = draw(st.integers(-10, steps)) * step
        end = start + draw(st.integers(1, 60 if kind in DERATINGS else 25)) * step
        left = draw(st.integers(1, 9)) * 10.0 if kind in DERATINGS else np.nan
        dominant = kind in DERATINGS and draw(st.integers(0, 5)) == 0
        rows.append((draw(st.sampled_from("AB")), kind, start, end, left, dominant))
    # Each unit logs a reserve shutdown, and no two deratings differ in their type alone.
    unique = {(r[0], r[2], r[4]) if r[1] in DERATINGS else r[:4]: r for r in rows}
    return [
        *unique.values(),
        ("A", "RS", 0, step, np.nan, False),
        ("B", "RS", 0, step, np.nan, False),
    ]


def hours_of(rows, end=date(2024, 1, 3), timezone="UTC"):
    log = pd.DataFrame(
        rows, columns=["unit_id", "event_type", "start", "end", "available_mw", "dominant"]
    )
    log = log.assign(
        **{name: ORIGIN + pd.to_timedelta(log[name], unit="min") for name in ("start", "end")},
        overlap="additive",
        covers="forced,maintenance,planned,reserve_shutdown",
        source="log",
        row=range(len(log)),
    )
    units = pd.DataFrame(
        {"unit_id": ["A", "B"], "capacity_mw": 100, "source": "units", "row": [2, 3]}
    )
    tables = {
        kind: row_shape(kind).stack([frame]) for kind, frame in (("events", log), ("units", units))
    }
    records = resolve_records(tables, Ledger(timezone), start=date(2023, 12, 30), end=end).groups[0]
    table = unit_hours(records, build_timeline(records)[0], Conventions())[0]
    return table.set_index(["unit_id", "period"]).drop(columns="note")


def sized(deratings):
    """The size of each derating as GADS fixes it at its start, and whether it adds to others."""
    done = []
    for _, kind, start, end, left, dominant in sorted(deratings, key=lambda r: (r[2], -r[4])):
        running = sum(d["mw"] for d in done if d["adds"] and d["end"] > start)
        adds = not dominant and 100 - running - left > 0
        mw = 100 - left - running * adds
        done.append(
            {
                "kind": DERATINGS[kind],
                "start": start,
                "end": end,
                "mw": mw,
                "adds": adds,
                "dominant": dominant,
            }
        )
    return done


def by_the_minute(rows, minutes):
    total, since, deratings = Counter(), {}, sized([row for row in rows if row[1] in DERATINGS])
    for minute in range(-450, minutes):
        now = {row[1] for row in rows if row[2] <= minute < row[3]}
        since = {
            kind: since.get(kind, minute)
            for kind in DERATINGS.values()
            if kind in map(OUTAGES.get, now)
        }
        if minute < 0 or "MB" in now:
            continue
        if since:
            total[f"{min(since, key=since.get)}_outage_h"] += 1
            continue
        running = [d for d in deratings if d["start"] <= minute < d["end"]]
        running = [d for d in running if d["dominant"]] or sorted(
            running, key=lambda d: not d["adds"]
        )
        level, charged = 0, []
        for d in running:
            reached = min(level + d["mw"] if d["adds"] else max(level, d["mw"]), 100)
            charged.append((reached - level, d["kind"]))
            level = reached
        total[
            "pumping_h" if "PU" in now else "reserve_shutdown_h" if "RS" in now else "service_h"
        ] += 1
        for mw, kind in charged:
            total[f"equivalent_{kind}_derated_h"] += mw / 100
    return {name: count / 60 for name, count in total.items()}


@pytest.fixture(params=["interpreted", "compiled"])
def kernel_mode(request, monkeypatch):
    """A small input runs the loops in Python, and a large one compiled."""
    monkeypatch.setattr(kernels, "FEWEST_COMPILED", 0 if request.param == "compiled" else 10**9)


@pytest.mark.usefixtures("kernel_mode")
@given(logs())
def test_the_timeline_agrees_with_a_count_by_the_minute(rows):
    table = hours_of(rows)
    for unit in "AB":
        expected = by_the_minute([row for row in rows if row[0] == unit], 4 * 1440)
        for name in (*STATES, *(f"equivalent_{kind}_derated_h" for kind in DERATINGS.values())):
            assert table.loc[(unit, "total"), name] == pytest.approx(
                expected.get(name, 0), abs=1e-9
            ), name


@given(logs(step=4321))
def test_hours_add_up_to_the_period_and_months_to_the_year(rows):
    table = hours_of(rows, date(2025, 1, 1), "Europe/Zagreb")
    np.testing.assert_allclose(table[STATES].sum(axis=1), table["period_h"], atol=1e-9)
    calendar = (table["period_h"] + table["inactive_h"])["A"]
    assert calendar[["2024", "2024-03", "2024-10"]].tolist() == pytest.approx([8784, 743, 745])
    additive = table.drop(
        columns=["forced_outages_carried_in", "omc_forced_outages", "net_generation_mwh"]
    )
    for unit in "AB":
        months = additive.loc[unit].loc[[f"2024-{month:02}" for month in range(1, 13)]]
        np.testing.assert_allclose(months.sum(), additive.loc[unit, "2024"], atol=1e-8)


@given(logs(), st.randoms(use_true_random=False))
def test_shuffling_and_repeating_rows_changes_nothing(rows, random):
    messy = rows + random.choices(rows, k=5)
    random.shuffle(messy)
    pd.testing.assert_frame_equal(hours_of(messy), hours_of(rows), check_exact=True)


@given(logs(), st.floats(0.05, 0.95))
def test_splitting_outages_in_two_changes_no_hours(rows, where):
    split = [row for row in rows if row[1] not in OUTAGES]
    for unit, kind, start, end, *rest in (row for row in rows if row[1] in OUTAGES):
        middle = start + round(where * (end - start))
        split += [(unit, kind, start, middle, *rest), (unit, kind, middle, end, *rest)]
    sums = [*STATES, "equivalent_derated_h"]
    pd.testing.assert_frame_equal(hours_of(split)[sums], hours_of(rows)[sums])
