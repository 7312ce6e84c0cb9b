"""Month names, and the Gregorian and Solar Hijri calendars."""

from functools import lru_cache

import numpy as np

from ....models.arrays import Flags, Ints
from ....transforms.schema.translations import MONTHS, SOLAR_HIJRI_MONTHS
from ....transforms.schema.vocabulary import fold

# Later years are left out, since those of the lunar Hijri calendar have reached 1420.
SOLAR_HIJRI_YEARS = (1300, 1419)
ROMAN_MONTHS = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
_NAMES = {
    fold(name): number
    for names in (*MONTHS, SOLAR_HIJRI_MONTHS)
    for number, name in enumerate(names, 1)
}
# 1 Farvardin 1403 was 20 March 2024.
_NOWRUZ_1403 = 19_802


@lru_cache(maxsize=1024)
def month_number(word: str) -> int | None:
    """For a month's name, or three letters or more that begin only one month's."""
    word = fold(word)
    if word in _NAMES:
        return _NAMES[word]
    numbers = {number for name, number in _NAMES.items() if name.startswith(word)}
    return numbers.pop() if len(word) >= 3 and len(numbers) == 1 else None


def is_solar_hijri_month(word: str) -> bool:
    return fold(word) in map(fold, SOLAR_HIJRI_MONTHS)


def month_start(year: Ints, month: Ints, solar_hijri: Flags) -> Ints:
    """Days since 1970 at the start of each month. A month past 12 runs into the next year."""
    year, month = year + (month - 1) // 12, (month - 1) % 12
    gregorian = ((year - 1970) * 12 + month).astype("datetime64[M]").astype("datetime64[D]")
    # Eight leap years in 33. The rule agrees with the equinox from 1178 to 1633.
    leap_days = (8 * year + 21) // 33 - (8 * 1403 + 21) // 33
    persian = _NOWRUZ_1403 + 365 * (year - 1403) + leap_days + 30 * month + np.minimum(month, 6)
    return np.where(solar_hijri, persian, gregorian.view(np.int64))
