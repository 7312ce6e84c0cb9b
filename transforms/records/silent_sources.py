"""Sources that fall silent before the window ends. Their units would look perfect from then on."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Ints
from ..columns import DAY_S, blocks, codes, seconds
from ..window import Window, local_day

_FEWEST_DAYS_WITH_RECORDS = 12
_SHORTEST_SILENCE_DAYS = 20
_TIMES_THE_LONGEST_PAUSE = 3
SILENT_NOTE = "Its log stops well before the window ends, and may be incomplete."


def family_of(source: str) -> str:
    """Files that differ only in their digits are one source: a plant's monthly returns."""
    return re.sub(r"\d+", "*", source)


def silent_logs(
    events: pd.DataFrame, units: pd.DataFrame, window: Window
) -> Iterator[tuple[str, Flags]]:
    """For each silent source: a notice, and its units that no log has mentioned since."""
    start, source = seconds(events["start"]), events["source"].cat.codes.to_numpy()
    family_of_source, families = pd.factorize(
        np.array([family_of(name) for name in events["source"].cat.categories], dtype=object)
    )
    days = (window.end_s - window.start_s) // DAY_S + 1
    seen = np.zeros((len(families), days), dtype=bool)
    for part in blocks(len(events)):
        day = np.clip((start[part] - window.start_s) // DAY_S, 0, days - 1)
        seen.ravel()[family_of_source.take(source[part]) * days + day] = True
    for at in np.flatnonzero(seen.sum(axis=1) >= _FEWEST_DAYS_WITH_RECORDS):
        active = np.flatnonzero(seen[at])
        pause = int(np.diff(active).max())
        if days - 1 - active[-1] <= max(_TIMES_THE_LONGEST_PAUSE * pause, _SHORTEST_SILENCE_DAYS):
            continue
        family, unit = family_of_source[source], codes(events["unit_id"])
        last_s = int(start[family == at].max())
        of_source = _any(unit[family == at], len(units)) & (
            seconds(units["retired"]) >= window.end_s
        )
        later = (start > last_s) | (seconds(events["end"]) >= window.end_s)
        silent = of_source & ~_any(unit[later], len(units))
        if 2 * silent.sum() > of_source.sum():
            yield (
                f"{families[at]} has no event after {local_day(last_s, window.timezone)}, though "
                f"it never paused for over {pause} days before. Its units are taken to have had "
                f"no outage from then until {window.end}. Check that its files still arrive.",
                silent,
            )


def _any(unit: Ints, units: int) -> Flags:
    return np.bincount(unit, minlength=units) > 0
