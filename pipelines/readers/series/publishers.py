"""One small declaration for each publisher. Patterns match whole headers, padding aside."""

from collections.abc import Callable
from dataclasses import dataclass, field

import pyarrow as pa
import pyarrow.compute as pc

from ..typed import joined


def _range_start(columns: list[pa.Array]) -> pa.Array:
    return pc.replace_substring_regex(columns[0], r"( \([A-Z/]+\))? - .*", "")


def _numbers(column: pa.Array) -> pa.Array:
    text = pc.utf8_trim_whitespace(column)
    return pc.if_else(pc.match_substring_regex(text, r"^\d{1,6}$"), text, None).cast(pa.int64())


def _after(epoch: pa.Array, seconds: pa.Array) -> pa.Array:
    return pc.add(epoch.cast(pa.int64()), seconds).cast(pa.timestamp("s"))


def _numbered_periods(columns: list[pa.Array]) -> pa.Array:
    """Year, month, day, and the day's period counted from 1."""
    day = pc.binary_join_element_wise(*columns[:3], pa.scalar("-", pa.large_string()))
    period = _numbers(columns[3])
    step = 300 if (pc.max(period).as_py() or 0) > 96 else 3600
    midnight = pc.strptime(day, "%Y-%m-%d", "s", error_is_null=True)
    return _after(midnight, pc.multiply(pc.subtract(period, 1), step))


def _days_since_1960(columns: list[pa.Array]) -> pa.Array:
    midnight = pc.multiply(pc.subtract(_numbers(columns[0]), 3653), 86_400)
    return _after(midnight, pc.multiply(_numbers(columns[1]), 3600))


@dataclass(frozen=True)
class Publisher:
    format: str
    time: tuple[str, ...]
    # Our column's name: the header's pattern, and its unit. Several matches are added up.
    values: dict[str, tuple[str, str]]
    # More headers that the file must have, to be told from others.
    marks: tuple[str, ...] = ()
    timezone: str | None = None
    stamp: str = "start"
    decimal: str | None = "."
    missing: tuple[str, ...] = ()
    words_are_missing: bool = False
    # The header of a quality flag, and the flag of a good value.
    quality: tuple[str, str] | None = None
    to_time: Callable[[list[pa.Array]], pa.Array] = field(default=joined)


_PJM_ZONES = "AEP|COMED|DAYTON|DEOK|DOM|DUQ|EKPC|FE|NI|PJME|PJMW|PJM_Load"
_NOT_A_DATE = "(?!(Year|Month|Day|Period)$).+"
_ENTSOE_VALUES = {
    "load_mw": (r"Actual Total Load.*", "MW"),
    "output_mw": (r"{kind}.*Actual Aggregated.*", "MW"),
}

PUBLISHERS = (
    Publisher(
        "usgs",
        ("datetime",),
        {"inflow_m3s": (r".*_00060(_00003)?", "cfs")},
        marks=("agency_cd",),
        words_are_missing=True,
    ),
    Publisher("grdc", ("YYYY-MM-DD",), {"inflow_m3s": ("Value|Calculated", "m3/s")}),
    Publisher(
        "gkd",
        ("Datum",),
        {"inflow_m3s": ("Mittelwert", "m3/s")},
        decimal=",",
        words_are_missing=True,
    ),
    # These files have no header, so the preamble's last row stands in for one.
    Publisher("nrfa", ("data",), {"inflow_m3s": ("last", "m3/s")}),
    Publisher(
        "ecad",
        ("DATE",),
        {"temperature_c": ("TG", "0.1C")},
        marks=("SOUID",),
        quality=("Q_TG", "0"),
    ),
    Publisher("dwd", ("MESS_DATUM",), {"temperature_c": ("TMK", "C")}),
    Publisher("dwd_hourly", ("MESS_DATUM",), {"temperature_c": ("TT_TU", "C")}, timezone="UTC"),
    Publisher("hungaromet", ("# ?datum",), {"temperature_c": ("d_ta", "C")}),
    *(
        Publisher(
            "entsoe_web",
            (rf"(Time|MTU) \({name}\)",),
            _ENTSOE_VALUES,
            timezone=zone,
            to_time=_range_start,
        )
        for name, zone in {
            "CET(/CEST)?": "Europe/Brussels",
            "EET(/EEST)?": "Europe/Helsinki",
            "UTC": "UTC",
        }.items()
    ),
    Publisher(
        "elering",
        (r"Ajatempel \(UTC\)",),
        {"load_mw": ("Tarbimine", "MW"), "output_mw": ("Tuuleparkide toodang", "MW")},
        timezone="UTC",
        decimal=None,
    ),
    Publisher(
        "pjm",
        ("Datetime",),
        {"load_mw": (f"({_PJM_ZONES})_MW", "MW")},
        timezone="America/New_York",
        stamp="end",
    ),
    Publisher("aemo", ("SETTLEMENTDATE",), {}, timezone="Australia/Brisbane", stamp="end"),
    Publisher(
        "rts_gmlc",
        ("Year", "Month", "Day", "Period"),
        {"load_mw": (_NOT_A_DATE, "MW"), "output_mw": (_NOT_A_DATE, "MW")},
        timezone="UTC",
        to_time=_numbered_periods,
    ),
    Publisher(
        "veks",
        ("jdate", "hh"),
        {"heat_mw": (r"HC\.f", "GJ/h"), "temperature_c": (r"Ta\.f", "C")},
        timezone="UTC",
        to_time=_days_since_1960,
    ),
)
OWN_LAYOUT = Publisher("table", (), {}, decimal=None)
