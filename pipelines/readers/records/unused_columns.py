"""Notices of unused columns that look as if they would change the figures."""

import re
from collections.abc import Collection

import pandas as pd

from ..account import Account, likely_content
from ..grid import Grid
from ..headers import HeaderMatcher, is_gross

_WHAT = {
    "power": "seems to hold MW",
    "energy": "seems to hold energy",
    "ratio": "holds percentages",
    "duration": "seems to hold lengths of time",
    "time": "holds dates or times",
    "number": "holds numbers",
}
_MW = ("available_mw", "lost_mw", "capacity_mw")
_HOURS = ("service_h", "forced_outage_h", "planned_outage_h", "reserve_shutdown_h")
_HINTS = {
    "lost_mw": r"(?i)lost|loss|reduc|restri|curtail|unavail|indispo|nichtverf|ausfall|kies|smanj"
    r"|derat(?!.*\b(to|cap|level|output))",
    "available_mw": r"(?i)left|remain|avail|limit|max|\brest(?!ri)|raspolo|verfügb|dispon|derat",
    "net_generation_mwh": r"(?i)\bgen|produ|erzeug|proizv|termel|toodang",
    "forced_outages": r"(?i)trip|(no\.|number|anzahl|broj) .*(forced|fail|stör|kvar)",
    "actual_starts": r"(?i)start|synchron",
    "forced_outage_h": r"(?i)forced|unplan|ungeplant|stör|fault|breakdown|kvar|fortuit|üzemzavar",
    "planned_outage_h": r"(?i)plan|overhaul|revision|remont|tervez|programm",
    "reserve_shutdown_h": r"(?i)re[sz]erv|stand-?by|tartalék|idle",
    "service_h": r"(?i)run|servi|operat|betrieb|pogon",
    "start": r"(?i)start|begin|from",
    "end": r"(?i)end|finish|return|back",
    "capacity_mw": r"(?i)net|install|rated|nominal|gross|brut",
}
# For each kind of input and of content: the columns that it might be.
_CANDIDATES: dict[str, dict[str, tuple[str, ...]]] = {
    "events": {
        "power": _MW,
        "ratio": _MW[:2],
        "energy": ("lost_mw",),
        "duration": ("duration_h",),
        "time": ("start", "end", "fault_found"),
    },
    "units": {
        "power": ("capacity_mw", "dependable_mw"),
        "energy": ("storage_mwh",),
        "ratio": ("forced_outage_rate", "round_trip_efficiency"),
        "duration": ("mttr_h",),
        "time": ("commissioned", "retired"),
    },
    "statistics": {
        "power": ("dependable_mw", "capacity_mw"),
        "energy": ("net_generation_mwh",),
        "duration": _HOURS,
        "ratio": ("service_h", "available_h", "forced_outage_h"),
        "number": (*_HOURS, "actual_starts", "forced_outages", "net_generation_mwh"),
        "time": ("period_start", "period_end"),
    },
    "capacity_schedule": {"power": _MW[:1], "ratio": _MW[:1], "time": ("start", "end")},
    "capacity_states": {"power": _MW[:1], "ratio": ("probability",)},
    "parameters": {"number": ("lower", "upper")},
}


def notice_unused(
    grid: Grid,
    left: dict[int, pd.Series],
    matcher: HeaderMatcher,
    bound: Collection[str],
    ignored: Collection[int],
    account: Account,
) -> set[str]:
    """`left` has some cells of each unused column. Gives the kinds of content that it noticed."""
    lookalikes, noticed = matcher.lookalikes(grid.header), set()
    for at in (at for at in range(len(grid.header)) if at not in {*account.used, *ignored}):
        title = grid.title(at)
        content = likely_content(grid.header[at], left[at]) if at in left else ""
        names = _CANDIDATES.get(matcher.table.name, {}).get(content, ())
        if title in lookalikes:
            account.notice(
                f'column "{title}" is ignored. If it is {lookalikes[title]}, rename it, or set '
                f'columns = {{ {lookalikes[title]} = "{title}" }}.'
            )
        elif "capacity_mw" in bound and content == "power" and is_gross(title):
            continue
        elif names:
            hinted = hinted_column(title, names)
            first, *rest = sorted(names, key=lambda name: (name != hinted, name in bound))
            others = f" It may also be {' or '.join(map(_described, rest))}." * bool(rest)
            account.notice(
                f'column "{title}" {_WHAT[content]}, and is ignored. If it is {_described(first)}, '
                f'set columns = {{ {first} = "{title}" }}.{others} If it does not matter, set '
                f'ignore = ["{title}"].'
            )
        noticed |= {content} if names else set()
    return noticed


def hinted_column(title: str, names: Collection[str]) -> str | None:
    """The one of `names` that the words of a header point to."""
    return next((n for n, words in _HINTS.items() if n in names and re.search(words, title)), None)


def _described(name: str) -> str:
    return name + {"available_mw": " (what is left)", "lost_mw": " (what is lost)"}.get(name, "")
