"""Every unit: the table, the timelines, and each one's models."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from markupsafe import Markup

from ....models.arrays import Floats, expand_ranges
from ....transforms.columns import is_in, numbers, positions, seconds, total_by
from ....transforms.estimates.catalog import PEAKER_MODELS, unit_models
from ....transforms.indices.formulas import INDICES
from ....transforms.window import Window
from ..charts import strips
from ..charts.diagrams import Diagrams
from ..charts.svg import LOSS_COLOURS
from ..content import NOTE, Block, Field, Figure, Fold, Listing, Section, interval_fields
from ..digits import percent, percent_interval
from .release_tables import HEADLINE, ReleaseTables, month_ticks, widened

_SMALL_FLEET = 20
_MOST_DETAILED = 1_000
_MOST_SHEET_ROWS = 25_000
# The first of these that a unit has is the one drawn in a large fleet.
_MODELS = {
    "pumped_storage": "Eight-state pumped-storage model",
    "wind": "Four-state wind model; needed means enough wind",
    "four_state": "Four-state peaker model",
    "derated": "Model with derated levels",
    "two_state": "Two-state model",
    "six_state": "Six-state peaker model",
    "seven_state": "Seven-state model with postponable outages",
    "rapid_start": "Rapid-start model",
    "hot_reserve": "Hot-reserve model",
}


def unit_table(facts: ReleaseTables) -> Section:
    if facts.units.empty:
        return Section("Units")
    rows = facts.units.assign(anchor=[f"unit-{at}" for at in range(len(facts.units))]).reset_index()
    rows.loc[_MOST_DETAILED:, "anchor"] = None
    ends = {
        end: widened(facts.totals, ["unit_id"], end).set_index("unit_id")
        for end in ("value", "lower", "upper")
    }
    rows = rows.join(ends["value"], on="unit_id")
    indices = facts.index_fields(
        rows, ("eaf", "af", "fof", "pof", "efof", "for", "efor", "eford", "starting_reliability")
    )
    on_page = {"eaf", "af", "pof", *[own.name for own in indices if "fo" in own.name][-2:]}
    fields = [
        Field("unit_id", "Unit"),
        Field("name", "Name", only="workbook"),
        Field("technology", "Technology"),
    ]
    fields = [own for own in fields if rows[own.name].notna().any()] + [
        Field("capacity_mw", "MW", "amount")
    ]
    last = next((own for own in reversed(indices) if "fo" in own.name), None)
    for own in facts.index_fields(rows, tuple(dict.fromkeys([*HEADLINE, *INDICES]))):
        fields.append(
            own if own.name in on_page else Field(own.name, own.heading, own.form, only="workbook")
        )
        if own == last:
            rows = rows.join(
                pd.DataFrame({end: ends[end][own.name] for end in ("lower", "upper")}), on="unit_id"
            )
            rows["interval"] = list(map(percent_interval, rows["lower"], rows["upper"]))
            fields += interval_fields("percent", own.heading)
    fields += [Field("lost_gwh", "Lost (GWh)", "amount")] * bool(rows["lost_gwh"].notna().any())
    rows["note"] = _with_reasons(facts, rows, [own.name for own in indices if own.name in on_page])
    caption = "Over the whole window, with those that lost the most energy first."
    table = Listing("", rows, [*fields, NOTE], caption, "Units", 5_000, searchable=True)
    return Section("Units", [table, *_by_period(facts)])


def _with_reasons(facts: ReleaseTables, rows: pd.DataFrame, shown: list[str]) -> "pd.Series[str]":
    """A null's note gives its reason, and then the unit's own note."""
    nulls = facts.totals[facts.totals["value"].isna() & facts.totals["indicator"].isin(shown)]
    reasons = nulls.groupby("unit_id")["note"].first().reindex(rows["unit_id"])
    return reasons.reset_index(drop=True).fillna(rows["note"])


def _by_period(facts: ReleaseTables) -> Iterator[Block]:
    every = [] if facts.window is None else facts.window.periods["period"].tolist()
    known = set(facts.totals.dropna(subset="value")["indicator"])
    for word, length in (("year", 4), ("month", 7)):
        periods = [name for name in every if len(name) == length and "Q" not in name]
        if len(periods) * len(facts.units) > _MOST_SHEET_ROWS:
            yield (
                f"The units' figures by {word} are too many for the workbook. They are in the"
                " unit_indices table."
            )
        elif len(periods) > 1:
            long = facts.release.table(
                "unit_indices", period=periods, indicator=[n for n in HEADLINE if n in known]
            )
            rows = widened(long, ["unit_id", "period"])
            fields = [
                Field("unit_id", "Unit"),
                Field("period", "Period"),
                *facts.index_fields(rows),
            ]
            yield Listing(
                f"Unit indices by {word}",
                rows,
                fields,
                "A blank cannot be known; the unit_indices table says why.",
                f"Units by {word}",
                0,
            )


def _binned(facts: ReleaseTables, window: Window, names: list[str]) -> Floats:
    """The share of capacity in each of the strips' layers, shaped (units, layers, bins)."""
    derated = [f"{kind}_derated_share" for kind in LOSS_COLOURS]
    states = [[f"{kind}_outage"] for kind in LOSS_COLOURS] + [
        ["reserve_shutdown"],
        ["inactive", "unobserved"],
    ]
    size, bin_s = len(names) * strips.BINS, (window.end_s - window.start_s) / strips.BINS
    shares = np.zeros((len(states), size))
    for part in facts.release.parts(
        "timeline", ["unit_id", "start", "end", "state", *derated], unit_id=names
    ):
        rows = part.to_pandas()
        start, end = ((seconds(rows[side]) - window.start_s) / bin_s for side in ("start", "end"))
        row, place = expand_ranges(
            start.astype(np.int64), np.minimum(np.ceil(end).astype(np.int64), strips.BINS)
        )
        length = np.minimum(end[row], place + 1) - np.maximum(start[row], place)
        cell = positions(rows["unit_id"], names)[row] * strips.BINS + place
        lost = [numbers(rows[name]) for name in derated]
        for at, own in enumerate(states):
            inside = is_in(rows["state"], own)
            share = inside + lost[at] if at < len(lost) else inside * (1 - sum(lost))
            shares[at] += total_by(cell, length * share[row], size)
    return shares.reshape(len(states), len(names), -1).swapaxes(0, 1)


def _diagrams(facts: ReleaseTables, names: list[str]) -> dict[str, list[Figure]]:
    release, drawings = facts.release, Diagrams()
    catalog = unit_models(release.manifest["settings"]["estimation"]["derated_levels"])
    states, parameters = (
        release.table(name, unit_id=names) for name in ("state_probabilities", "parameters")
    )
    figures: dict[str, list[Figure]] = {}
    for name, title in _MODELS.items():
        own = states[states["model"] == name]
        if name in PEAKER_MODELS:  # a unit that is never shut down is a two-state one
            idle = own[(own["label"] == "reserve") & (own["probability"] > 0)]
            own = own[own["unit_id"].isin(idle["unit_id"])]
        own = own if len(facts.units) <= _SMALL_FLEET else own[~own["unit_id"].isin(list(figures))]
        if own.empty:
            continue
        model = catalog["four_state" if name == "wind" else name]
        chances = own.pivot(index="unit_id", columns="state", values="probability")
        values = parameters[parameters["model"] == name].pivot(
            index="unit_id", columns="parameter", values="value"
        )
        values = values.reindex(index=chances.index, columns=list(model.parameters))
        chain = model.build({key: numbers(values[key]) for key in model.parameters})
        labels = [(state.value, state.name.lower()) for state in chain.states]
        notes = own.groupby("unit_id")["note"].first().reindex(chances.index).fillna("")
        table = chances.reindex(columns=[number for number, _ in labels]).to_numpy(dtype=float)
        for unit, row, moves, note in zip(
            chances.index, table, chain.generator() > 0, notes, strict=True
        ):
            at = np.flatnonzero(~np.isnan(row))
            drawn = drawings.draw(
                title, tuple(labels[k] for k in at), moves[np.ix_(at, at)], row[at]
            )
            figures.setdefault(unit, []).append(Figure(title, drawn, note))
    facts.definitions += drawings.definitions
    return figures


def unit_details(facts: ReleaseTables) -> Section:
    names, window = facts.units.index[:_MOST_DETAILED].tolist(), facts.window
    logged = [
        name
        for name, basis in facts.units["basis"].head(_MOST_DETAILED).items()
        if basis in ("log", "output")
    ]
    blocks: list[Block] = []
    timelines: dict[str, Markup] = {}
    if window and logged and facts.release.rows("timeline"):
        shares = _binned(facts, window, list(map(str, logged)))
        facts.definitions.append(
            f'<g id="time-axis">{strips.time_axis(_date_ticks(window), window.timezone)}</g>'
        )
        top, hours = (
            list(map(str, logged[:_SMALL_FLEET])),
            (window.end_s - window.start_s) / 3600 / strips.BINS,
        )
        title = "Timelines" + f" of the {len(top)} units that lost the most" * (
            len(logged) > len(top)
        )
        caption = (
            f"A strip's height is the unit's capacity. Each column is the mean of {hours:.3g}"
            " hours."
        )
        blocks.append(
            [Figure(title, strips.strips(title, top, shares, 22), caption, True, strips.LEGEND)]
        )
        timelines = {
            str(n): strips.strips("Timeline", [str(n)], shares[at : at + 1], 44)
            for at, n in enumerate(logged)
        }
    diagrams = _diagrams(facts, names) if names else {}
    if timelines or diagrams:
        limit = f" The {_MOST_DETAILED:,} that lost the most are here." * (
            len(facts.units) > len(names)
        )
        blocks.append(
            "Click a unit's name in the table above for its timeline, and for the long-run "
            f"probability of each state of its model.{limit}"
        )
    eaf = (
        facts.totals[facts.totals["indicator"] == "eaf"]
        .set_index("unit_id")["value"]
        .dropna()
        .to_dict()
    )
    for at, name in enumerate(names):
        figures = [Figure("", timelines[name], wide=True)] if name in timelines else []
        title = name + f" · EAF {percent(eaf.get(name))}" * (name in eaf)
        if figures := figures + diagrams.get(name, []):
            blocks.append(Fold(title, figures, f"unit-{at}", at == 0, len(names) > _SMALL_FLEET))
    return Section("Timelines and models", blocks)


def _date_ticks(window: Window) -> list[tuple[float, str]]:
    days = pd.date_range(window.start, window.end)
    places = (window.day_edges_s - window.start_s) / (window.end_s - window.start_s) * strips.BINS
    if len(days) < 70:
        every = len(days) // 8 + 1
        return list(zip(places[::every].tolist(), days.strftime("%Y-%m-%d")[::every], strict=True))
    return month_ticks(list(days[days.day == 1].strftime("%Y-%m")), places[days.day == 1], 13)
