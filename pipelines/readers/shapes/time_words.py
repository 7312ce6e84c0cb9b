"""What a header says of the time in its column: which time it is, and which part of it."""

import re
from dataclasses import dataclass
from functools import lru_cache

from ....transforms.schema.translations import TIME_PARTS
from ....transforms.schema.vocabulary import fold
from ..values.cells import folded_words
from ..values.stated_units import without_format
from ..values.zones import without_zone

_PART_OF = {fold(word): part for part, words in TIME_PARTS.items() for word in words}
_PART_OF |= {"datetime": "datetime", "timestamp": "datetime"}
# Endings of German, Estonian and Hungarian compounds, and of headers such as StartDate.
_ENDINGS = sorted(
    (word for word, part in _PART_OF.items() if part in ("date", "time", "datetime")),
    key=len,
    reverse=True,
)
_FILLERS = folded_words(
    "of, the, and, de, d, du, l, la, et, des, der, und, i, és, ja, و, "
    "outage, event, actual, zastoja, kvara, događaja, störung, ausfall, ausfalls, leállás, "
    "üzemzavar, esemény, kiesés, katkestuse, rikke, arrêt, خروج"
)
_ENDING = re.compile(r"(?i)ending|end of|\bHE\b")


@dataclass(frozen=True)
class TimeWords:
    # What is left of the header: "start" of "Start date". It is empty for "Date".
    role: str
    parts: frozenset[str]


@lru_cache(maxsize=16_384)
def time_words(header: str) -> TimeWords:
    text = " ".join(without_format(without_zone(row)) for row in header.split("\n"))
    if fold(text) in _PART_OF:
        return TimeWords("", frozenset([_PART_OF[fold(text)]]))
    words = [
        fold(word) for word in re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))
    ]
    role, parts = "", set()
    for word in words:
        ending = next((end for end in _ENDINGS if word.endswith(end) and len(end) > 2), "")
        if word in _PART_OF:
            parts.add(_PART_OF[word])
        elif ending:
            parts.add(_PART_OF[ending])
            role += word.removesuffix(ending)
        elif word not in _FILLERS or len(words) == 1:
            role += word
    if {"date", "time"} <= parts or {"date", "hour"} <= parts:
        parts = {"datetime"}
    return TimeWords(role, frozenset(parts))


def time_part(header: str) -> str:
    """`year`, `date`, `hour` and so on, for a header that says nothing else."""
    for text in (header, header.rpartition("\n")[2]):
        words = time_words(text)
        if not words.role and len(words.parts) == 1:
            return next(iter(words.parts))
    return ""


def marks_the_end(header: str) -> bool:
    """Whether a header such as "Hour ending" says that its times end their intervals."""
    return bool(_ENDING.search(header.replace("_", " ")))


def calendar_columns(header: list[str]) -> list[int]:
    """The columns of a date that is kept in parts, such as Year, Month and Day."""
    first = {time_part(cell): at for at, cell in reversed(list(enumerate(header)))}
    if "month" in first:
        first.pop("quarter", None)
    return [first[part] for part in ("year", "quarter", "month", "day") if part in first]
