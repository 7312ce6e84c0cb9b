"""A clean table, in a random mix of units and shapes, gives the same figures or names the cause."""

import datetime as dt
import os
import random
from zoneinfo import ZoneInfo

import jdatetime
import pandas as pd
import pytest

from firmcap.pipelines import DataRefusedError
from support import accounts, intake
from support.sheets import Merged, Shown, ods, text, xls, xlsx

SEEDS = range(2 * int(os.environ.get("EXAMPLES", 15)))
CAPACITY = {"G1": 200, "G2": 400, "Block 3": 50}
STUDY = 'timezone = "Europe/Zagreb"\nstart = 2024-01-01\nend = 2025-01-01'
PERSIAN = str.maketrans("0123456789", "۰۱۲۳۴۵۶۷۸۹")
# What a refusal may be about: only what the file itself cannot settle.
CAUSES = "date_order|decimal = "
LANGUAGES = [
    ("Unit", "Type", "Start", "End", "Duration", "Available", "Date", "Time", "forced", "planned"),
    (
        "Blok",
        "Vrsta",
        "Početak",
        "Kraj",
        "Trajanje",
        "Raspoloživa snaga",
        "Datum",
        "Vrijeme",
        "Kvar",
        "Remont",
    ),
    (
        "Blokk",
        "Típus",
        "Kezdet",
        "Vége",
        "Időtartam",
        "Elérhető teljesítmény",
        "Dátum",
        "Idő",
        "Üzemzavar",
        "Tervezett",
    ),
    (
        "Plokk",
        "Liik",
        "Algus",
        "Lõpp",
        "Kestus",
        "Kasutatav võimsus",
        "Kuupäev",
        "Kellaaeg",
        "Rike",
        "Plaaniline",
    ),
    (
        "Block",
        "Art",
        "Beginn",
        "Ende",
        "Dauer",
        "Verfügbare Leistung",
        "Datum",
        "Uhrzeit",
        "Störung",
        "Geplant",
    ),
    (
        "Tranche",
        "Nature",
        "Début",
        "Fin",
        "Durée",
        "Puissance disponible",
        "Date",
        "Heure",
        "Avarie",
        "Planifié",
    ),
    (
        "واحد",
        "نوع",
        "شروع",
        "پایان",
        "مدت",
        "توان در دسترس",
        "تاریخ",
        "ساعت",
        "اضطراری",
        "تعمیرات اساسی",
    ),
]
DATES = [
    lambda day: day,
    lambda day: f"{day:%Y-%m-%d}",
    lambda day: f"{day:%d.%m.%Y.}",
    lambda day: f"{day:%d/%m/%Y}",
    lambda day: f"{day.month}/{day.day}/{day.year}",
    lambda day: f"{day:%d-%b-%y}",
    lambda day: f"{day:%y.%m.%d}",
    lambda day: jdatetime.date.fromgregorian(date=day).strftime("%Y/%m/%d").translate(PERSIAN),
]


def history(draw):
    """Events clear of each other and of clock changes: unit, class, start, end, share left."""
    events = []
    for unit in CAPACITY:
        for month in sorted(draw.sample([1, 2, 4, 5, 6, 7, 8, 9, 11], draw.randint(2, 4))):
            start = dt.datetime(
                2024,
                month,
                draw.randint(1, 20),
                draw.randint(0, 23),
                draw.choice([0, 30]),
                tzinfo=dt.UTC,
            )
            end = start + dt.timedelta(minutes=30 * draw.randint(1, 200))
            events.append(
                (
                    unit,
                    draw.choice(["forced", "planned"]),
                    start,
                    end,
                    draw.choice([0, 0, 0.25, 0.5]),
                )
            )
    return events


def in_some_unit(draw, name, units):
    """The column's header rows, a title that it needs, and how to write a value."""
    symbol, factor = draw.choice(units)
    place = draw.choice(
        ["brackets", "words", "row", "cell", "format", "title"][
            : 5 + (symbol in ("kW", "l/s", "°F"))
        ]
    )
    rows = {
        "brackets": [f"{name} [{symbol}]", None],
        "words": [f"{name} in {symbol}", None],
        "row": [name, symbol],
    }

    def cell(value):
        value = round(factor(value), 9)
        if place == "format":
            return Shown(value / 100, "0.0%") if symbol == "%" else Shown(value, f'0.00 "{symbol}"')
        return f"{value:.10g} {symbol}" if place == "cell" else value

    return rows.get(place, [name, None]), [[f"Values in {symbol}"], []] * (place == "title"), cell


def written(draw, rows):
    write = draw.choice([xlsx, xls, text, lambda rows: text(rows, ";").encode("utf-16"), ods])
    if write is ods:
        rows = [
            [f"{cell:%H:%M}" if isinstance(cell, dt.time) else cell for cell in row] for row in rows
        ]
    return write(rows)


def messy_log(draw, events):
    unit, kind, start, end, duration, available, date, time, *words = draw.choice(LANGUAGES)
    label, zone = draw.choice(
        [
            ("", ZoneInfo("Europe/Zagreb")),
            (" (UTC)", dt.UTC),
            (" UTC+3", dt.timezone(dt.timedelta(hours=3))),
        ]
    )
    day_of, is_split, has_end = draw.choice(DATES), draw.random() < 0.5, draw.random() < 0.7

    def cells_of(moment):
        local = moment.astimezone(zone).replace(tzinfo=None)
        day = day_of(local.date())
        return (
            [day, local.time()]
            if is_split
            else [f"{day} {local:%H:%M}" if isinstance(day, str) else local]
        )

    def header_of(name):
        if not is_split:
            return [[name + label, None]]
        two_rows = [[Merged(name + label, right=1), date], [None, time]]
        return draw.choice([two_rows, [[f"{name} {date}{label}", None], [f"{name} {time}", None]]])

    symbol = draw.choice(["MW", "kW", "%"])
    size_header, title, size = in_some_unit(
        draw, available, [(symbol, lambda mw: mw * {"kW": 1000}.get(symbol, 1))]
    )
    lengths = [("h", lambda h: h), ("min", lambda h: h * 60), ("days", lambda h: h / 24)]
    length_header, _, length = in_some_unit(draw, duration, lengths)
    groups = [
        ([[kind, None]], lambda e: [words[e[1] == "planned"]]),
        (header_of(start), lambda e: cells_of(e[2])),
        (header_of(end), lambda e: cells_of(e[3]))
        if has_end
        else ([length_header], lambda e: [length((e[3] - e[2]) / dt.timedelta(hours=1))]),
        (
            [size_header],
            lambda e: [size(e[4] * (100 if symbol == "%" else CAPACITY[e[0]])) if e[4] else None],
        ),
        ([["Crew", None]], lambda e: [draw.choice(["A", "B", None])]),
    ]
    draw.shuffle(groups)
    naming = draw.choice(["each row", "first row", "merged", "sheets"])
    groups[:0] = [([[unit, None]], lambda e: [e[0]])] * (naming != "sheets")
    header = [
        list(row)
        for row in zip(*(column for columns, _ in groups for column in columns), strict=True)
    ]
    top = [
        *[["Outage log (synthetic)"], []] * draw.randint(0, 1),
        *title,
        *header[: 1 + any(header[1])],
    ]
    blocks = {
        name: [[cell for _, cells in groups for cell in cells(e)] for e in events if e[0] == name]
        for name in CAPACITY
    }
    if naming == "sheets":
        return xlsx(**{name: top + rows for name, rows in blocks.items()})
    for name, rows in blocks.items() if naming != "each row" else ():
        for row in rows:
            row[0] = None
        rows[0][0] = Merged(name, down=len(rows) - 1) if naming == "merged" else name
    return written(
        draw,
        top
        + [row for rows in blocks.values() for row in rows]
        + [[], ["Printed by: shift office"]] * draw.randint(0, 1),
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_a_log(tmp_path, seed):
    draw = random.Random(seed)
    events = history(draw)
    header, title, cell = in_some_unit(
        draw,
        "Capacity",
        [("MW", lambda mw: mw), ("kW", lambda mw: mw * 1000), ("GW", lambda mw: mw / 1000)],
    )
    units = [
        *title,
        ["Unit", header[0]],
        *[[None, header[1]]] * bool(header[1]),
        *([name, cell(mw)] for name, mw in CAPACITY.items()),
    ]
    try:
        rows, found = accounts(
            tmp_path, study=STUDY, units=written(draw, units), events=messy_log(draw, events)
        )
    except DataRefusedError:
        with pytest.raises(DataRefusedError, match=CAUSES):
            raise
        return
    assert found.records.units.set_index("unit_id")["capacity_mw"].to_dict() == pytest.approx(
        CAPACITY
    )
    read = pd.concat(group.events for group in found.groups)
    assert sorted(read["start"]) == sorted(event[2] for event in events)
    for name in CAPACITY:
        for kind in ("forced", "planned"):
            unit_events = [
                ((e[3] - e[2]) / dt.timedelta(hours=1), e[4])
                for e in events
                if e[:2] == (name, kind)
            ]
            expected = [
                sum(h for h, left in unit_events if not left),
                sum(h * (1 - left) for h, left in unit_events if left),
            ]
            assert rows.loc[
                name, [f"{kind}_outage_h", f"equivalent_{kind}_derated_h"]
            ].tolist() == pytest.approx(expected, abs=1e-3)


SERIES = {
    "load": (
        "Load",
        [
            ("MW", lambda v: v),
            ("kW", lambda v: v * 1000),
            ("MWh", lambda v: v),
            ("GWh", lambda v: v / 1000),
        ],
    ),
    "inflow": (
        "Flow",
        [("m³/s", lambda v: v), ("l/s", lambda v: v * 1000), ("m3/h", lambda v: v * 3600)],
    ),
    "temperature": ("Temperature", [("°C", lambda v: v), ("°F", lambda v: v * 1.8 + 32)]),
}


@pytest.mark.parametrize("seed", SEEDS)
def test_an_hourly_series(tmp_path, seed):
    draw = random.Random(seed)
    kind = draw.choice(list(SERIES))
    times = pd.date_range(
        dt.datetime(2024, draw.choice([1, 5, 7]), draw.randint(10, 20)), periods=72, freq="h"
    )
    values = [draw.randint(40, 120) / 4 for _ in times]
    (name, unit), title, cell = in_some_unit(draw, *SERIES[kind])
    day_of, (label, zone) = (
        draw.choice(DATES),
        draw.choice([("", "Europe/Zagreb"), (" (UTC)", "UTC")]),
    )
    header, cells_of = draw.choice(
        [
            (["Time"], lambda t: [f"{day_of(t.date())} {t:%H:%M}"]),
            (["Date", "Time"], lambda t: [day_of(t.date()), t.time()]),
            (["Date", "Hour"], lambda t: [day_of(t.date()), t.hour + 1]),
            (["Date", "Hour"], lambda t: [day_of(t.date()) if t.hour == 0 else None, t.hour]),
            (["Year", "Month", "Day", "Hour"], lambda t: [t.year, t.month, t.day, t.hour]),
            (
                ["From", "To"],
                lambda t: [f"{day_of(u.date())} {u:%H:%M}" for u in (t, t + dt.timedelta(hours=1))],
            ),
            ([], None),
        ]
    )
    if header:
        rows = [
            [header[0] + label, *header[1:], name],
            *[[*[None] * len(header), unit]] * bool(unit),
        ]
        rows += [[*cells_of(t), cell(v)] for t, v in zip(times, values, strict=True)]
    else:
        rows = [
            [
                Merged("Date" + label, down=1),
                Merged(f"{name} ({unit})" if unit else name, right=23),
            ],
            [None, *range(1, 25)],
        ]
        rows += [[day_of(times[at].date()), *map(cell, values[at : at + 24])] for at in (0, 24, 48)]
    try:
        (series,) = intake(
            tmp_path, study=STUDY, **{kind: written(draw, title + rows)}
        ).series.every
    except DataRefusedError:
        with pytest.raises(DataRefusedError, match=CAUSES):
            raise
        return
    assert series.value == pytest.approx(values)
    assert series.rows["timestamp"].tolist() == times.tz_localize(zone).tolist()
