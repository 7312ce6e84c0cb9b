"""One small declaration for each publisher. Patterns match whole headers, padding aside."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import pyarrow as pa

from ..account import Account
from ..grid import Grid
from . import publisher_rules as rules


@dataclass(frozen=True)
class Value:
    pattern: str
    # A unit, or a function that works it out from the column.
    unit: str | Callable[[Grid, int], str] | None = None
    # Whether several columns that match are added up. Otherwise the first is used.
    adds: bool = False


@dataclass(frozen=True)
class Publisher:
    format: str
    time: tuple[str, ...]
    values: dict[str, Value]
    # Headers that identify the publisher. With none, a file must have one of `values`.
    marks: tuple[str, ...] = ()
    unit_id: tuple[str, ...] = ()
    # `standard` is the study's zone without its summer time.
    timezone: str | None = None
    is_american: bool = False
    stamp: str | None = None
    decimal: str | None = "."
    words_are_missing: bool = False
    # For a time that no date parser reads.
    to_time: Callable[[list[pa.Array]], pa.Array] | None = None
    # Applies the publisher's rules to the cells of the chosen columns.
    prepare: Callable[[Grid, list[int], Account], Grid] | None = None


def positions(header: list[str], pattern: str) -> list[int]:
    matches = re.compile(pattern, re.IGNORECASE).fullmatch
    return [
        at
        for at, cell in enumerate(header)
        if matches(cell.strip()) or ("\n" in cell and any(map(matches, cell.split("\n"))))
    ]


_PJM_ZONES = "AEP|COMED|DAYTON|DEOK|DOM|DUQ|EKPC|FE|NI|PJME|PJMW|PJM_Load"
_NUMBERED_ZONES = Value("(?!(Year|Month|Day|Period)$).+", "MW", adds=True)
_ENTSOE_ZONES = {"CET(/CEST)?": "Europe/Brussels", "EET(/EEST)?": "Europe/Helsinki", "UTC": "UTC"}
_SMARD = {
    "load_mw": Value(r"(Netzlast|Gesamt \(Netzlast\)|grid load|Total \(grid load\)) ?\[.*"),
    "wind": Value(r"Wind O(ff|n)shore ?\[.*", adds=True),
    "solar": Value(r"Photovoltai(k|cs) ?\[.*"),
}

# A value's key is our column's name, or a kind where two kinds share that name.
PUBLISHERS = (
    Publisher(
        "usgs",
        ("datetime|dv_dt",),
        {"inflow_m3s": Value(r".*_00060(_00003)?|dv_va", "cfs")},
        marks=("agency_cd",),
        is_american=True,
        words_are_missing=True,
    ),
    Publisher(
        "grdc",
        ("YYYY-MM-DD",),
        {"inflow_m3s": Value("Value|Calculated", "m3/s")},
        marks=("hh:mm",),
        prepare=rules.calculated_or_original,
    ),
    Publisher(
        "gkd",
        ("Datum",),
        {"inflow_m3s": Value("Mittelwert", "m3/s")},
        decimal=",",
        words_are_missing=True,
    ),
    # These files have no header, so the preamble's last row stands in for one.
    Publisher("nrfa", ("data",), {"inflow_m3s": Value("last", "m3/s")}),
    Publisher(
        "hzb", ("Werte:",), {"inflow_m3s": Value("column 2")}, marks=("Werte:",), decimal=","
    ),
    Publisher(
        "ecad",
        ("DATE",),
        {"temperature_c": Value("TG", "0.1C")},
        marks=("SOUID",),
        prepare=rules.valid_in_ecad,
    ),
    Publisher(
        "gsod",
        ("DATE",),
        {"temperature_c": Value("TEMP", "F")},
        marks=("TEMP_ATTRIBUTES", "DEWP"),
    ),
    Publisher(
        "dwd_hourly", ("MESS_DATUM",), {"temperature_c": Value("TT_TU", "C")}, timezone="UTC"
    ),
    Publisher("dwd", ("MESS_DATUM",), {"temperature_c": Value("TMK", "C")}, marks=("MESS_DATUM",)),
    Publisher(
        "hungaromet", ("# ?datum",), {"temperature_c": Value("d_ta", "C")}, marks=("# ?datum",)
    ),
    Publisher(
        "noaa_lcd",
        ("DATE",),
        {
            "temperature_c": Value("HourlyDryBulbTemperature", rules.whole_or_decimal("F", "C")),
            "wind_speed_ms": Value("HourlyWindSpeed", rules.whole_or_decimal("mph", "m/s")),
        },
        marks=("REPORT_TYPE",),
        timezone="standard",
        prepare=rules.lcd_observations,
    ),
    Publisher(
        "ghcn",
        ("DATE",),
        {"temperature_c": Value("TAVG", rules.ghcn_unit)},
        marks=("STATION", "NAME|STATION_NAME|.*_ATTRIBUTES", "TAVG|TMAX"),
        prepare=rules.ghcn_values,
    ),
    Publisher(
        "open_meteo",
        ("time",),
        {
            "temperature_c": Value(r"temperature_2m(_mean)? \(.*"),
            "wind_speed_ms": Value(r"wind_?speed_\d+m(_mean)? \(.*"),
            "inflow_m3s": Value(r"river_discharge \(.*"),
        },
    ),
    Publisher(
        "environment_canada",
        (r"Date/(Time|Heure)( \(\w+\))?",),
        {
            "temperature_c": Value(r"(Mean Temp|Temp moy\.|Temp) ?\(.*"),
            "wind_speed_ms": Value(r"(Wind Spd|Vit\. du vent) \(.*"),
        },
        marks=("Station Name|Nom de la Station", "Year|Année"),
        decimal=None,
    ),
    *(
        Publisher(
            "entsoe_web",
            (rf"(Time|MTU) \({name}\)",),
            {
                "load_mw": Value(r"Actual Total Load.*", "MW"),
                **{
                    kind: Value(rf"{kind}.*Actual Aggregated.*", "MW", adds=True)
                    for kind in ("wind", "solar")
                },
            },
            marks=(rf"MTU \({name}\)|.*Actual (Total Load|Aggregated).*",),
            timezone=zone,
            to_time=rules.range_start,
        )
        for name, zone in _ENTSOE_ZONES.items()
    ),
    Publisher("smard", ("Datum( von)?",), _SMARD, timezone="Europe/Berlin", decimal=","),
    Publisher("smard", ("Start date|Date",), _SMARD, timezone="Europe/Berlin"),
    Publisher(
        "elering",
        (r"Ajatempel \(UTC\)",),
        {"load_mw": Value("Tarbimine", "MW"), "wind": Value("Tuuleparkide toodang", "MW")},
        marks=(r"Ajatempel \(UTC\)",),
        timezone="UTC",
        decimal=None,
    ),
    Publisher(
        "eia930",
        (r"Timestamp \(Hour Ending\)|UTC Time at End of Hour",),
        {
            "load_mw": Value(r"(Total \w+ )?Demand \(MWh?\)"),
            **{kind: Value(rf"{kind} Generation \(MWh\)") for kind in ("wind", "solar")},
        },
        marks=("Region Code|BA Code|Balancing Authority",),
        is_american=True,
        stamp="end",
    ),
    Publisher(
        "pjm",
        ("Datetime",),
        {"load_mw": Value(f"({_PJM_ZONES})_MW", "MW", adds=True)},
        timezone="America/New_York",
        stamp="end",
    ),
    Publisher(
        "epa_hourly",
        ("Date", "Hour"),
        {"output": Value(r"Gross Load \(MW\)")},
        marks=("Facility ID", "Operating Time"),
        unit_id=("Facility ID", "Unit ID"),
        timezone="standard",
        is_american=True,
        stamp="start",
        prepare=rules.load_over_the_hour,
    ),
    Publisher(
        "aemo",
        ("SETTLEMENTDATE",),
        {},
        marks=("SETTLEMENTDATE",),
        timezone="Australia/Brisbane",
        stamp="end",
    ),
    Publisher(
        "rts_gmlc",
        ("Year", "Month", "Day", "Period"),
        {"load_mw": _NUMBERED_ZONES, "output_mw": _NUMBERED_ZONES},
        timezone="UTC",
        stamp="end",
    ),
    Publisher(
        "veks",
        ("jdate", "hh"),
        {"heat_mw": Value(r"HC\.f", "GJ/h"), "temperature_c": Value(r"Ta\.f", "C")},
        marks=("jdate",),
        timezone="UTC",
        to_time=rules.days_since_1960,
    ),
)
USER_LAYOUT = Publisher("table", (), {}, decimal=None)
