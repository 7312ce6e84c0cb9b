"""The lengths of whole spells in the timeline."""

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Floats, ratio
from ...models.estimation.checks import FEWEST_DURATIONS, exponential_fit
from ..columns import among, numbers, previous, total_by
from ..notes import Notes
from ..schema.unit_models import DURATION_FIT
from .phases import OUT, Phase, Phases, Tally


def duration_fit(
    p: Phases, tally: Tally, units: pd.DataFrame, logged: Flags, duty: Flags
) -> pd.DataFrame:
    """An up time is the running hours between two forced outages; available hours, in a feed."""
    segments = tally.segments
    out = among(p.phase, OUT)
    kind = np.where(p.phase == Phase.NONE, 2, out)
    first = segments.unit != previous(segments.unit, -1)
    begins = first | (kind != previous(kind, -1))
    exposed = (
        out | among(p.phase, (Phase.RUN, Phase.PUMP)) | (p.phase == Phase.UP) & ~duty[segments.unit]
    )
    length_h = total_by(np.cumsum(begins) - 1, segments.length_h * exposed, int(begins.sum()))
    unit, kind, first = segments.unit[begins], kind[begins], first[begins]
    # A spell that touches the window's edge or a blank is of unknown length.
    whole = (
        ~first
        & ~np.roll(first, -1)
        & (np.roll(kind, 1) < 2)
        & (np.roll(kind, -1) < 2)
        & (length_h > 0)
    )
    parts = []
    for number, name in enumerate(("up", "repair")):
        at = whole & (kind == number)
        fit = exponential_fit(unit[at], length_h[at], len(units))
        notes = Notes.first(
            [
                (np.isnan(fit.statistic), f"Fewer than {FEWEST_DURATIONS} durations: not tested."),
                (
                    fit.not_exponential & (fit.variation > 1),
                    "More short and very long ones than a constant rate gives.",
                ),
                (fit.not_exponential, "More regular than a constant rate gives."),
            ]
        )
        table = pd.DataFrame(
            {
                "unit_id": units["unit_id"],
                "duration": name,
                "count": fit.count,
                "mean_h": fit.mean,
                "variation": fit.variation,
                "statistic": fit.statistic,
                "not_exponential": fit.not_exponential,
                "note": notes.column(),
            }
        )
        parts.append(table[logged])
    return DURATION_FIT.stack(parts).sort_values("unit_id", kind="stable", ignore_index=True)


def derating_episodes(timeline: pd.DataFrame, tally: Tally) -> Floats:
    """(Σx)² / Σx² over each unit's forced derating episodes: how many equal ones they are worth."""
    segments, share = tally.segments, numbers(timeline["forced_derated_share"])
    begins = (share > 0) & (
        (previous(share, 0) == 0) | (segments.unit != previous(segments.unit, -1))
    )
    at = np.flatnonzero(share > 0)
    loss_h = total_by(np.cumsum(begins)[at] - 1, (share * segments.length_h)[at], int(begins.sum()))
    unit = segments.unit[begins]
    return ratio(total_by(unit, loss_h, tally.units) ** 2, total_by(unit, loss_h**2, tally.units))
