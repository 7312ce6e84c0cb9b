"""The energy that outages and deratings took, by unit and by cause."""

import pandas as pd
import pyarrow as pa

from ....transforms.columns import numbers
from ...release.parquet import as_frame
from ...release.reading import Release
from ..charts.plots import bars
from ..charts.svg import LOSS_COLOURS
from ..content import Field, Figure, Listing, Section
from ..digits import amount, percent
from .release_tables import UNCLASSIFIED, ReleaseTables

_COLOURS = LOSS_COLOURS | {UNCLASSIFIED: "#cc79a7"}
_MOST_BARS = 12
_MOST_DESCRIBED_CAUSES = 100
# In a longer table of events, finding each cause's description would slow the run down.
_MOST_EVENTS_SEARCHED = 1_000_000


def lost_energy(tables: ReleaseTables) -> Section:
    units = tables.units[tables.units["lost_gwh"] > 0]
    if units.empty:
        return Section("Lost energy")
    by_class, leading = units[list(_COLOURS)].sum(), units.head(_MOST_BARS)
    caption = ""
    if len(leading) < len(units):
        share = percent(leading["lost_gwh"].sum() / by_class.sum(), 0)
        caption = f"These {len(leading)} units account for {share} of the lost energy."
    figures = [_loss_bars("Units that lost the most", list(leading.index), leading, caption)]

    causes = _by_cause(tables.release)
    if len(leading := causes.head(_MOST_BARS)):
        names = [f"{code} {text}".strip() for code, text in leading["example"].fillna("").items()]
        caption = "Logged events are grouped by cause code."
        if leading["example"].notna().any():
            caption += " Each code is labelled with the description of its largest event."
        figures.append(_loss_bars("Causes that cost the most", names, leading, caption))
    fields = [
        Field("cause_code", "Cause code"),
        Field("example", "Description of its largest event"),
        Field("events", "Events", "amount"),
        Field("lost_gwh", "Lost (GWh)", "amount"),
        *(Field(kind, f"{kind.capitalize()} (GWh)", "amount") for kind in LOSS_COLOURS),
    ]
    parts = ", ".join(f"{amount(gwh)} GWh {kind}" for kind, gwh in by_class.items() if gwh > 0)
    paragraph = (
        f"The outages and deratings on record took away {amount(by_class.sum())} GWh that the "
        f"units could otherwise have produced: {parts}."
    )
    sheet = Listing(
        "Lost energy by cause", causes.reset_index(), fields, sheet="Causes", page_rows=0
    )
    return Section("Lost energy", [paragraph, figures, sheet])


def _loss_bars(title: str, names: list[str], rows: pd.DataFrame, caption: str) -> Figure:
    stacks = {kind: numbers(rows[kind]) for kind in LOSS_COLOURS}
    if UNCLASSIFIED in rows and rows[UNCLASSIFIED].notna().any():
        stacks[UNCLASSIFIED] = numbers(rows[UNCLASSIFIED])
    return bars(title, names, stacks, "Lost energy (GWh)", colours=_COLOURS, caption=caption)


def _by_cause(release: Release) -> pd.DataFrame:
    """By `cause_code`, the costliest first, with the GWh lost to each class."""
    key = ["cause_code", "loss_class"]
    losses = pa.concat_tables(release.parts("energy_losses", [*key, "events", "lost_mwh"]))
    sums = losses.unify_dictionaries().group_by(key, use_threads=False)
    rows = as_frame(sums.aggregate([("events", "sum"), ("lost_mwh", "sum")]))
    rows = rows.fillna({"cause_code": "not stated"})
    causes = rows.pivot_table("lost_mwh_sum", "cause_code", "loss_class", "sum") / 1000
    causes = causes.reindex(columns=list(LOSS_COLOURS))
    causes = causes.assign(
        lost_gwh=causes.sum(axis=1), events=rows.groupby("cause_code")["events_sum"].sum()
    )
    causes = causes[causes["lost_gwh"] > 0].sort_values("lost_gwh", ascending=False)
    return causes.assign(
        example=_descriptions(release, list(causes.index[:_MOST_DESCRIBED_CAUSES]))
    )


def _descriptions(release: Release, causes: list[str]) -> "pd.Series[str]":
    """The description of each cause's largest event."""
    if release.rows("events") > _MOST_EVENTS_SEARCHED:
        return pd.Series(dtype="str")
    columns = ["cause_code", "description", "lost_mwh"]
    events = release.table("events", columns, cause_code=causes).dropna()
    largest = events.loc[events.groupby("cause_code")["lost_mwh"].idxmax()]
    return largest.set_index("cause_code")["description"].astype("str")
