"""A known history, published as each feed would, comes back as the truth over the covered time."""

import os
import random
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from support import accounts, feeds
from support.feeds import HOUR, Message, folder_of, lines

SEEDS = range(max(int(os.environ.get("EXAMPLES", 15)) // 5, 1))
UNITS = ["G1", "G2", "G3", "NEVER_OUT"]
FLEET = "unit_id,capacity_mw,plant_id,name\n" + "".join(
    f"{unit},100,PLANT,Name of {unit}\n" for unit in UNITS
)
DAYS = 24


def window(zone):
    """It holds a New Year."""
    first = pd.Timestamp("2024-12-20", tz=zone)
    return (
        first,
        f'timezone = "{zone}"\nstart = 2024-12-20\nend = {first + DAYS * 24 * HOUR:%Y-%m-%d}',
    )


def history(draw, first):
    outages = []
    for unit in UNITS[:-1]:
        hour = draw.randint(-60, 20)
        while hour < DAYS * 24 + 50:
            stop = hour + draw.randint(1, 90)
            left, is_forced = draw.choice([0, 0, 30, 75]), draw.random() < 0.6
            outages.append(
                Message(
                    f"outage-{len(outages)}",
                    unit,
                    first + hour * HOUR,
                    first + stop * HOUR,
                    left,
                    is_forced,
                )
            )
            hour = stop + draw.randint(1, 100)
    return outages


def truth(outages, first, covered):
    """By the hour: period hours, forced hours, forced derated hours, and all hours lost."""
    totals = {}
    for unit in UNITS:
        lost, forced = np.zeros((2, DAYS * 24))
        for m in (m for m in outages if m.unit == unit):
            hours = slice(*(max(int((time - first) / HOUR), 0) for time in (m.start, m.end)))
            lost[hours], forced[hours] = 1 - m.left_mw / 100, m.is_forced
        lost, forced = lost[covered], forced[covered]
        totals[unit] = [
            covered.sum(),
            (forced * (lost == 1)).sum(),
            (forced * lost * (lost < 1)).sum(),
            lost.sum(),
        ]
    return totals


def read_back(folder, study, files, draw, settings=None, shuffle=True):
    """The files are given as inputs of their own, in any order."""
    folder_of(folder, files)
    names = draw.sample(sorted(files), len(files))
    inputs = [{"kind": "events", "path": name} | (settings or {}) for name in names]
    if len(names) > 6:
        inputs = [{"kind": "events", "path": f"*.{names[0].rpartition('.')[2]}"} | (settings or {})]
    rows, found = accounts(folder, study=study, inputs=inputs, units=(FLEET, {"path": "units.txt"}))
    assert found.tables["quarantine"].empty
    summary = found.tables["input_summary"]
    assert summary["rows_read"].sum() == summary.iloc[:, 4:10].sum().sum()
    rows["lost_h"] = rows["period_h"] - rows["available_h"] + rows["equivalent_derated_h"]
    return rows[["period_h", "forced_outage_h", "equivalent_forced_derated_h", "lost_h"]].T.to_dict(
        "list"
    )


def assert_close(found, expected):
    assert found.keys() == expected.keys()
    for unit, unit_hours in expected.items():
        assert found[unit] == pytest.approx(unit_hours), unit


def announced(draw, outages):
    """Each outage after some wrong versions, and other outages that were then cancelled."""
    messages = []
    called_off = [
        replace(m, id=f"{m.id}-off", start=m.start - 30 * HOUR, is_cancelled=True)
        for m in draw.sample(outages, 4)
    ]
    for m in outages + called_off:
        last = draw.randint(1 + m.is_cancelled, 3)
        for revision in range(1, last + 1):
            moved = draw.randint(-200, 200) * HOUR * int(revision < last)
            revised = replace(
                m,
                revision=revision,
                published=m.start - (500 - revision) * HOUR,
                start=m.start + moved,
                end=m.end + moved,
            )
            messages.append(
                revised
                if revision == last
                else replace(revised, left_mw=0, is_cancelled=False, is_latest=False)
            )
    messages += draw.sample(messages, 5)
    return draw.sample(messages, len(messages))


WRITERS = {
    "entsoe_py": feeds.entsoe_py,
    "entsoe_extract": feeds.entsoe_extract,
    "elexon": feeds.elexon,
    "nord_pool": feeds.nord_pool,
    "edf": feeds.edf,
    "mapped": feeds.mapped,
}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("feed", ["entsoe_xml", *WRITERS])
def test_a_feed_of_messages(tmp_path, feed, seed):
    draw, (first, study) = random.Random(f"{feed}{seed}"), window("UTC")
    outages = history(draw, first)
    messages = announced(draw, outages)
    if feed == "entsoe_xml":
        files = {f"{at}.xml": feeds.entsoe_xml(m) for at, m in enumerate(messages)} | {
            "quiet.xml": feeds.NO_DATA
        }
    else:
        files = {f"{at}.dat": WRITERS[feed](messages[at::3]) for at in range(3)}
    seen_h = draw.choice([DAYS * 24, draw.randint(100, 500)])
    settings = {"fetched": feeds.z(first + seen_h * HOUR)} | (
        feeds.MAPPING if feed == "mapped" else {}
    )
    assert_close(
        read_back(tmp_path, study, files, draw, settings),
        truth(outages, first, np.arange(DAYS * 24) < seen_h),
    )


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("feed", ["caiso", "ercot", "gridstatus_caiso", "gridstatus_ercot"])
def test_daily_reports(tmp_path, feed, seed):
    is_caiso = feed.endswith("caiso")
    draw, (first, study) = (
        random.Random(f"{feed}{seed}"),
        window("America/Los_Angeles" if is_caiso else "America/Chicago"),
    )
    outages = history(draw, first)
    rows_of, header = (
        (feeds.caiso_rows, feeds.CAISO_HEADER)
        if is_caiso
        else (feeds.ercot_rows, feeds.ERCOT_HEADER)
    )
    reports = {
        at: rows_of(outages, first + at * 24 * HOUR) for at in range(DAYS) if draw.random() < 0.8
    }
    files = {}
    if feed.startswith("gridstatus"):
        # A frame has no trace of a report with no rows.
        reports = {at: rows for at, rows in reports.items() if rows}
        late = 24 * HOUR - pd.Timedelta(minutes=0 if is_caiso else 1)
        dated = [
            f"{first + at * 24 * HOUR + late},{row}"
            for at in draw.sample(sorted(reports), len(reports))
            for row in reports[at]
        ]
        files["frame.csv"] = lines(
            f"{'Publish Time' if is_caiso else 'Current As Of'},{header}", *dated
        )
    else:
        for at in [*reports, *draw.sample(sorted(reports), 2)]:
            title = (
                f"{'Trade date' if is_caiso else 'Current as of'}: "
                f"{first + at * 24 * HOUR:%b %d %Y}"
            )
            files[f"{draw.random()}.csv"] = lines(title, header, *reports[at])
    covered = np.isin(np.arange(DAYS * 24) // 24, list(reports))
    assert_close(read_back(tmp_path, study, files, draw), truth(outages, first, covered))


@pytest.mark.parametrize("seed", SEEDS)
def test_daily_readings(tmp_path, seed):
    draw, (first, study) = random.Random(seed), window("America/New_York")
    power = {
        (unit, day): draw.choice([100, 100, 0, 45])
        for unit in UNITS[:-1]
        for day in range(DAYS)
        if draw.random() < 0.8
    }
    rows = [
        f"{first + day * 24 * HOUR:%m/%d/%Y} 12:00:00 AM|{unit}|{percent}"
        for (unit, day), percent in power.items()
    ]
    draw.shuffle(rows)
    files = {
        f"{at}.csv": lines("ReportDt|Unit|Power", *file_rows, " ")
        for at, file_rows in enumerate([rows[:40], rows[25:]])
    }
    found = read_back(tmp_path, study, files, draw)
    for unit in UNITS[:-1]:
        readings = [value for (name, _), value in power.items() if name == unit]
        assert found[unit] == pytest.approx(
            [24 * len(readings), np.nan, np.nan, 24 * sum(1 - value / 100 for value in readings)],
            nan_ok=True,
        )
    assert np.isnan(found["NEVER_OUT"]).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_hourly_unit_data(tmp_path, seed):
    draw = random.Random(seed)
    hours = pd.date_range("2024-07-01", periods=96, freq="h")
    ran = {
        (plant, time): draw.choice([0, 0, 0.5, 1])
        for plant in (901, 902)
        for time in hours
        if time.day != 3
    }
    rows = [
        f"{plant},1,{time:%Y-%m-%d},{time.hour},{share},{'80' * (share > 0)}"
        for (plant, time), share in ran.items()
    ]
    header = "Facility ID,Unit ID,Date,Hour,Operating Time,Gross Load (MW)"
    study = 'timezone = "America/Chicago"\nstart = 2024-07-01\nend = 2024-07-06'
    _, found = accounts(tmp_path, study=study, output=lines(header, *draw.sample(rows, len(rows))))
    (group,) = found.groups
    for number, plant in enumerate((901, 902)):
        shares = [share for (name, _), share in ran.items() if name == plant]
        assert group.energy.iloc[number][["mwh", "metered_h"]].tolist() == [80 * sum(shares), 72]
    # Standard time is six hours behind UTC, in summer too.
    assert group.duty["start_s"].min() == pd.Timestamp("2024-07-01 06:00", tz="UTC").timestamp()
