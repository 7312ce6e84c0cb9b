"""Rules whose use on a row must be said on its unit's figures, and in a notice."""

import numpy as np
import pandas as pd

from ..notes import Notes
from .ledger import Ledger

SEE_ROW_NOTES = "See row_notes."
_BY_RULE = {
    "conflicting_versions": "Two rows give one of its events differently, and both are used.",
    "conflicting_classes": (
        "Outages of different classes begin together, and the time counts as forced before "
        "maintenance, and as maintenance before planned."
    ),
    "end_not_known": (
        "The end of one of its events is not known, so the time until the next is left out."
    ),
    "open_end": "One of its events has no end on record, and is taken to be still going on.",
    "outage_holds_others": "One of its outages is very long and overlaps later ones.",
    "output_in_outage": "Its meter shows it running during one of its outages.",
    "total_left_blank": "Some of its totals are blank, so the sums that hold them are not known.",
    "meter_step_long": "Its meter gives energy by the day or month, and so no service hours.",
    "duration_differs": "The duration of one of its events disagrees with its start and end.",
    "size_not_read": "Its events are counted as full outages, though the log may give their sizes.",
    "event_without_loss": "One of its events takes none of its capacity, and counts for nothing.",
    "named_as_a_total": "Its name and capacity suggest a total of other units.",
    "derating_leaves_little": "One of its deratings leaves under 1 MW.",
    "capacities_differ": "Its records give very different capacities, and may be of two units.",
    "capacity_very_large": "Its capacity is larger than that of any one machine.",
    "corrected_later": "A later file gives one of its events differently, and is used.",
    "revision_unreadable": (
        "The latest revision of one of its events cannot be read, so that time is left out."
    ),
    "revision_missing": "One of its events is used in a version that its publisher has replaced.",
    "units_not_told_apart": "Its feed does not tell a plant's units apart, so it may be several.",
    "endless_outage": "One of its outages lasts for years, and may stand for a closed plant.",
    "plant_loss_shared": "A loss that is stated for its whole plant is shared among the units.",
    "rate_very_high": "Its given forced outage rate is over 50%.",
}


def caveats(units: pd.DataFrame, ledger: Ledger) -> tuple[Notes, list[str]]:
    """A note for each unit that has such rows, and a notice for each rule."""
    remarks, notes, notices = ledger.row_notes(), Notes(np.zeros(len(units), np.int64)), []
    ids = units["unit_id"].astype("str").str.casefold()
    for rule, text in _BY_RULE.items():
        of_rule = remarks[remarks["rule"] == rule]
        if of_rule.empty:
            continue
        named = of_rule["unit_id"].drop_duplicates().astype("str").str.casefold()
        notes += Notes.where(ids.isin(named), f"{text} {SEE_ROW_NOTES}")
        source, row, message = of_rule[["source", "row", "message"]].iloc[0]
        more = f" row_notes lists {len(of_rule):,} such rows." * (len(of_rule) > 1)
        notices.append(f"{source}, row {row:.0f}: {message}{more}")
    return notes, notices
