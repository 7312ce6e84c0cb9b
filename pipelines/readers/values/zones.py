"""Time zones, where a header, a preamble or a column states them."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

ABBREVIATION_H = {
    **dict.fromkeys(("z", "utc", "gmt", "wet"), 0),
    **dict.fromkeys(("west", "bst", "cet", "mez", "sev"), 1),
    **dict.fromkeys(("cest", "mesz", "eet"), 2),
    "eest": 3,
    "irst": 3.5,
    "irdt": 4.5,
    "aest": 10,
    "aedt": 11,
    "hst": -10,
    "akst": -9,
    "akdt": -8,
    "pst": -8,
    "pdt": -7,
    "mst": -7,
    "mdt": -6,
    "cdt": -5,
    "edt": -4,
}
LARGEST_OFFSET_H = 14
# These mean other offsets in Australia, China and Arabia.
AMERICAN_H = {"est": -5, "cst": -6, "ast": -4}
# Over a whole column, these usually mean the clock on the wall, summer time included.
_CIVIL = {
    **dict.fromkeys(("cet", "mez", "sev"), "Europe/Brussels"),
    "eet": "Europe/Helsinki",
    "wet": "Europe/Lisbon",
}
_PAIRS = {
    **_CIVIL,
    "gmt": "Europe/London",
    "est": "America/New_York",
    "cst": "America/Chicago",
    "mst": "America/Denver",
    "pst": "America/Los_Angeles",
}
_NAMED = {
    **dict.fromkeys(("ept", "eastern time"), "America/New_York"),
    **dict.fromkeys(("cpt", "central time"), "America/Chicago"),
    **dict.fromkeys(("mpt", "mountain time"), "America/Denver"),
    **dict.fromkeys(("ppt", "pacific time"), "America/Los_Angeles"),
}
_ABBREVIATIONS = "|".join(name for name in (*ABBREVIATION_H, *AMERICAN_H) if name != "z")
_ZONE = re.compile(
    r"(?P<place>\b(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|Etc|US)/[\w/+-]+)"
    rf"|(?<![A-Za-z])(?P<pair>(?i:{'|'.join(_PAIRS)})) ?/ ?(?i:{_ABBREVIATIONS})(?![A-Za-z])"
    r"|(?:(?<![A-Za-z])(?i:utc|gmt)|UTC|(?<=[(\[])(?=[+−-]\d\d:\d\d))"
    r"(?:(?: ?(?=[+−-])|(?=–\d))(?P<sign>[+−–-]) ?(?P<hours>1[0-4]|0?\d)"
    r"(?::?(?P<minutes>00|30|45)|[.,](?P<fraction>0|5|75)0?)?"
    r"(?: ?h(?:rs?|ours?)?\b)?(?!\d|:[1-9]|:0[1-9]|[ -]?min))?(?![a-z])"
    r"|(?<![A-Za-z])(?:(?P<standard>LST|HNL|(?i:local[ _]standard(?:[ _]time)?))"
    r"|(?P<local>(?i:local(?:[ _]time)?|ortszeit|lokalno vrijeme|helyi idő|heure locale))"
    rf"|(?P<named>(?i:{'|'.join(_NAMED)}))"
    rf"|(?P<short>{_ABBREVIATIONS.upper()}|(?<=[(\[_])(?:{_ABBREVIATIONS})))(?![A-Za-z])"
)
_ABOUT_TIMES = re.compile(r"(?i)time|zone|zeit|vrijeme|vremen|heure|idő|aeg|ajad|date|ساعت|زمان")
_STAMPED = re.compile(r"\d:\d\d|\d{4}-\d\d-\d\d|\d[./]\d\d?[./]\d{4}")


@dataclass(frozen=True)
class StatedZone:
    """`zone` is a name that pandas knows, or `local` or `standard` for the study's own."""

    text: str
    zone: str
    # For an abbreviation such as CET: the fixed offset that it strictly means.
    strictly: str | None = None


def fixed_zone(hours: float) -> str:
    minutes = round(abs(hours) * 60)
    return f"UTC{'+-'[hours < 0]}{minutes // 60:02}:{minutes % 60:02}" if minutes else "UTC"


def standard_time(zone: str) -> str:
    """A zone's offset without its summer time."""
    if zone.startswith("UTC"):
        return zone
    offsets = [datetime(2024, month, 1, tzinfo=ZoneInfo(zone)).utcoffset() for month in (1, 7)]
    return fixed_zone(min(offset or timedelta() for offset in offsets) / timedelta(hours=1))


def without_zone(text: str) -> str:
    return _ZONE.sub(" ", text)


@lru_cache(maxsize=1024)
def zone_in(text: str) -> StatedZone | None:
    """The most exact of the zones that `text` names: "local time (UTC+2)" is UTC+2."""
    zones = [zone for match in _ZONE.finditer(text) if (zone := _zone(match))]
    return min(zones, key=lambda zone: zone.zone in ("local", "standard"), default=None)


def _zone(match: re.Match[str]) -> StatedZone | None:
    text = match[0].strip()
    if match["place"]:
        try:
            return StatedZone(text, ZoneInfo(match["place"]).key)
        except (KeyError, ValueError, OSError):
            return None
    if match["pair"] or match["named"]:
        return StatedZone(text, (_PAIRS | _NAMED)[(match["pair"] or match["named"]).lower()])
    if match["standard"] or match["local"]:
        return StatedZone(text, "standard" if match["standard"] else "local")
    if short := (match["short"] or "").lower():
        fixed = fixed_zone((ABBREVIATION_H | AMERICAN_H)[short])
        return StatedZone(text, _CIVIL.get(short, fixed), fixed)
    hours = int(match["hours"] or 0) + int(match["minutes"] or 0) / 60
    hours += float(f"0.{match['fraction'] or 0}")
    return StatedZone(text, fixed_zone(hours if match["sign"] == "+" else -hours))


def zones_declared(clause: str) -> StatedZone | None:
    """The zone that a piece of a preamble gives for the table, and not for a time stamp in it."""
    zone = zone_in(clause)
    if zone is None or _STAMPED.search(without_zone(clause)):
        return None
    is_alone = not without_zone(clause).strip(' #:"()[]')
    is_plain = zone.text.upper().startswith(("UTC", "GMT")) or f"({zone.text})" in clause
    return zone if is_alone or is_plain or _ABOUT_TIMES.search(clause) else None
