"""ENTSO-E's codes (EIC) of countries, bidding zones and control areas."""

import re
from dataclasses import dataclass
from datetime import date

from .base import nearest


@dataclass(frozen=True)
class Area:
    timezone: str | None
    # Load is asked of the whole, outages and units of each zone, and output of each control area.
    whole: str
    bidding_zones: tuple[str, ...]
    control_areas: tuple[str, ...]
    first_day: date | None = None


_SINGLE = {
    "AL": ("10YAL-KESH-----5", "Tirane"),
    "AT": ("10YAT-APG------L", "Vienna"),
    "BA": ("10YBA-JPCC-----D", "Sarajevo"),
    "BE": ("10YBE----------2", "Brussels"),
    "BG": ("10YCA-BULGARIA-R", "Sofia"),
    "CH": ("10YCH-SWISSGRIDZ", "Zurich"),
    "CY": ("10YCY-1001A0003J", "Nicosia"),
    "CZ": ("10YCZ-CEPS-----N", "Prague"),
    "EE": ("10Y1001A1001A39I", "Tallinn"),
    "ES": ("10YES-REE------0", "Madrid"),
    "FI": ("10YFI-1--------U", "Helsinki"),
    "FR": ("10YFR-RTE------C", "Paris"),
    "GR": ("10YGR-HTSO-----Y", "Athens"),
    "HR": ("10YHR-HEP------M", "Zagreb"),
    "HU": ("10YHU-MAVIR----U", "Budapest"),
    "LT": ("10YLT-1001A0008Q", "Vilnius"),
    "LV": ("10YLV-1001A00074", "Riga"),
    "MD": ("10Y1001A1001A990", "Chisinau"),
    "ME": ("10YCS-CG-TSO---S", "Podgorica"),
    "MK": ("10YMK-MEPSO----8", "Skopje"),
    "NL": ("10YNL----------L", "Amsterdam"),
    "PL": ("10YPL-AREA-----S", "Warsaw"),
    "PT": ("10YPT-REN------W", "Lisbon"),
    "RO": ("10YRO-TEL------P", "Bucharest"),
    "RS": ("10YCS-SERBIATSOV", "Belgrade"),
    "SI": ("10YSI-ELES-----O", "Ljubljana"),
    "SK": ("10YSK-SEPS-----K", "Bratislava"),
    "XK": ("10Y1001C--00100H", "Belgrade"),
}
# Germany and Austria were one bidding zone until then.
_SPLIT = date(2018, 10, 1)
_GERMANY = "10Y1001A1001A82H"
_IRELAND = "10Y1001A1001A59C"
_ITALY, _NORWAY, _SWEDEN = "10YIT-GRTN-----B", "10YNO-0--------C", "10YSE-1--------K"

AREAS = {
    name: Area(f"Europe/{city}", code, (code,), (code,), _SPLIT if name == "AT" else None)
    for name, (code, city) in _SINGLE.items()
} | {
    "DE": Area(
        "Europe/Berlin",
        _GERMANY,
        (_GERMANY,),
        ("10YDE-VE-------2", "10YDE-RWENET---I", "10YDE-EON------1", "10YDE-ENBW-----N"),
        _SPLIT,
    ),
    "DK": Area(
        "Europe/Copenhagen",
        "10Y1001A1001A65H",
        ("10YDK-1--------W", "10YDK-2--------M"),
        ("10Y1001A1001A796",),
    ),
    "IE": Area("Europe/Dublin", _IRELAND, (_IRELAND,), ("10YIE-1001A00010", "10Y1001A1001A016")),
    "IT": Area(
        "Europe/Rome",
        _ITALY,
        (
            *(f"10Y1001A1001A{end}" for end in ("73I", "70O", "71M", "788", "74G", "75E")),
            "10Y1001C--00096J",
            # Brindisi, Foggia, Priolo and Rossano, which were zones in earlier years.
            *(f"10Y1001A1001A{end}" for end in ("699", "72K", "76C", "77A")),
        ),
        (_ITALY,),
    ),
    "NO": Area(
        "Europe/Oslo",
        _NORWAY,
        (*(f"10YNO-{n}--------{end}" for n, end in enumerate("2TJ9", 1)), "10Y1001A1001A48H"),
        (_NORWAY,),
    ),
    "SE": Area(
        "Europe/Stockholm",
        _SWEDEN,
        tuple(f"10Y1001A1001A{end}" for end in ("44P", "45N", "46L", "47J")),
        (_SWEDEN,),
    ),
}


def area_of(name: str) -> Area:
    """A country's code, or the EIC of any one zone or control area."""
    name = name.upper()
    if known := AREAS.get({"DE_LU": "DE", "IE_SEM": "IE"}.get(name, name)):
        return known
    if re.fullmatch(r"\d\dY[A-Z0-9-]{13}", name):
        return Area(None, name, (name,), (name,))
    if name in ("GB", "UK"):
        raise ValueError('Great Britain left ENTSO-E\'s platform in 2021. Use service = "elexon".')
    hint = nearest(name, sorted(AREAS)) or f"The countries are: {', '.join(sorted(AREAS))}."
    raise ValueError(f'"{name}" is not an area of ENTSO-E. {hint} The EIC of a zone will do too.')
