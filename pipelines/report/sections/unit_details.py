"""Each unit's timeline, and the state diagrams of its models."""

from collections import defaultdict
from collections.abc import Container
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa

from ....models.arrays import Floats, Ints
from ....transforms.columns import numbers
from ....transforms.estimates.catalog import PEAKER_MODELS, unit_models
from ....transforms.window import Window
from ...release.reading import Release
from ..charts import strips
from ..charts.diagrams import Diagrams, State
from ..charts.svg import LOSS_COLOURS, Ticks
from ..content import Block, Figure, Fold, Section
from ..digits import percent
from .release_tables import ReleaseTables, period_ticks

_SMALL_FLEET = 20
_MOST_DETAILED = 1_000
# In a larger fleet, only the first of these that a unit has is drawn.
_MODEL_TITLES = {
    "pumped_storage": "Eight-state pumped-storage model",
    "wind": "Four-state wind model, in which needed means that there is enough wind",
    "four_state": "Four-state peaker model",
    "derated": "Model with derated levels",
    "two_state": "Two-state model",
    "six_state": "Six-state peaker model",
    "seven_state": "Seven-state model with postponable outages",
    "rapid_start": "Rapid-start model",
    "hot_reserve": "Hot-reserve model",
}
_DERATED_SHARES = [f"{kind}_derated_share" for kind in LOSS_COLOURS]
# The position in `strips.LAYERS` of each state that is drawn.
_LAYER_OF_STATE = {f"{kind}_outage": layer for layer, kind in enumerate(LOSS_COLOURS)} | {
    "reserve_shutdown": len(LOSS_COLOURS),
    "inactive": len(LOSS_COLOURS) + 1,
    "unobserved": len(LOSS_COLOURS) + 1,
}


def unit_anchors(tables: ReleaseTables) -> "pd.Series[str]":
    """By `unit_id`, the link to the details of each unit that the page has room for."""
    detailed = tables.units.index[:_MOST_DETAILED]
    return pd.Series([f"unit-{at}" for at in range(len(detailed))], detailed, "str")


def unit_details(tables: ReleaseTables) -> Section:
    anchors, blocks = unit_anchors(tables), list[Block]()
    names = anchors.index.tolist()
    paths = _timeline_paths(tables, names)
    if paths and tables.window:
        axis = strips.time_axis(_date_ticks(tables.window), tables.window.timezone)
        tables.svg_definitions.append(axis)
        blocks.append([_overview(paths, tables.window)])
    diagrams = _diagrams(tables, names) if names else {}
    if paths or diagrams:
        paragraph = (
            "Click a unit's name in the table of units to see its timeline, and the long-run "
            "probability of each state of its model."
        )
        if len(tables.units) > len(names):
            paragraph += f" These are shown for the {len(names):,} units that lost the most energy."
        blocks.append(paragraph)
    totals = tables.unit_totals
    eaf = totals[totals["indicator"] == "eaf"].set_index("unit_id")["value"].dropna().to_dict()
    for name, anchor in zip(names, anchors.tolist(), strict=True):
        figures = diagrams.get(name, [])
        if name in paths:
            timeline = strips.strips("Timeline", [name], [paths[name]], 44)
            figures = [Figure("", timeline, wide=True), *figures]
        if figures:
            fold = Fold(
                f"{name} · EAF {percent(eaf[name])}" if name in eaf else name,
                figures,
                anchor=anchor,
                is_open=name == names[0],
                hidden_until_linked=len(names) > _SMALL_FLEET,
            )
            blocks.append(fold)
    return Section("Timelines and models", blocks)


def _overview(paths: dict[str, str], window: Window) -> Figure:
    leading, title = list(paths)[:_SMALL_FLEET], "Timelines"
    if len(paths) > len(leading):
        title += f" of the {len(leading)} units that lost the most"
    bin_h = (window.end_s - window.start_s) / 3600 / strips.BINS
    return Figure(
        title,
        strips.strips(title, leading, [paths[name] for name in leading], 22),
        caption="The full height of a strip is the unit's capacity. Each column of it shows the "
        f"mean over {bin_h:,.{0 if bin_h >= 10 else 1}f} hours.",
        wide=True,
        legend=strips.LEGEND,
    )


def _date_ticks(window: Window) -> Ticks:
    days = pd.date_range(window.start, window.end)
    places = (window.day_edges_s - window.start_s) / (window.end_s - window.start_s) * strips.BINS
    if len(days) < 70:
        every = len(days) // 8 + 1
        return list(zip(places[::every].tolist(), days.strftime("%Y-%m-%d")[::every], strict=True))
    return period_ticks(list(days[days.day == 1].strftime("%Y-%m")), places[days.day == 1], 13)


def _timeline_paths(tables: ReleaseTables, names: list[str]) -> dict[str, str]:
    """The strip of each of these units that has a timeline."""
    basis = tables.units.loc[names, "basis"]
    logged = basis.index[basis.isin(["log", "output"])].tolist()
    if not (tables.window and logged and tables.release.rows("timeline")):
        return {}
    shares = binned_timelines(tables.release, tables.window, logged)
    return dict(zip(logged, strips.strip_paths(shares), strict=True))


def binned_timelines(release: Release, window: Window, names: list[str]) -> Floats:
    """The share of capacity in each of the strips' layers, shaped (units, layers, bins)."""
    shares = np.zeros((len(names), len(strips.LAYERS), strips.BINS))
    position = {name: at for at, name in enumerate(names)}
    columns = ["unit_id", "start", "end", "state", *_DERATED_SHARES]
    for part in release.parts("timeline", columns):
        for batch in part.to_batches() if len(part) else ():
            if slices := _slices_of_units(batch, position):
                rows = pa.concat_batches(slices)
                _add_to_bins(shares, _looked_up(rows["unit_id"], position), rows, window)
    return shares


def _slices_of_units(timeline: pa.RecordBatch, units: Container[str]) -> list[pa.RecordBatch]:
    """A unit's rows follow each other, so slicing them out is much cheaper than filtering."""
    codes = timeline["unit_id"].indices.to_numpy()
    edges = [0, *(np.flatnonzero(codes[1:] != codes[:-1]) + 1).tolist(), len(codes)]
    names = timeline["unit_id"].take(edges[:-1]).cast(pa.string()).to_pylist()
    return [
        timeline.slice(first, stop - first)
        for name, (first, stop) in zip(names, pairwise(edges), strict=True)
        if name in units
    ]


def _looked_up(labels: pa.DictionaryArray, table: dict[str, int]) -> Ints:
    """`table[label]` for each row, or -1."""
    entries = np.array([table.get(label, -1) for label in labels.dictionary.to_pylist()])
    values: Ints = entries.take(labels.indices.to_numpy())
    return values


def _add_to_bins(shares: Floats, unit: Ints, timeline: pa.RecordBatch, window: Window) -> None:
    """Add these rows, which are in order of time within each run of one unit, to `shares`.

    A layer's integral over time is a running sum over the rows. Its differences between the bins'
    edges are the bins' shares, so no row has to be split.
    """
    start_us, end_us = (timeline[side].to_numpy().view(np.int64) for side in ("start", "end"))
    edges_us = np.linspace(window.start_s * 1e6, window.end_s * 1e6, strips.BINS + 1)
    bin_us, length_us = edges_us[1] - edges_us[0], (end_us - start_us).astype(np.float64)
    firsts = np.flatnonzero(np.diff(unit, prepend=-1))
    stops = [*firsts[1:], len(unit)]
    # For each run of rows and each edge: the row that holds the edge, and how far into it that is.
    row = np.array(
        [
            first + np.searchsorted(start_us[first + 1 : stop], edges_us.astype(np.int64), "right")
            for first, stop in zip(firsts, stops, strict=True)
        ]
    )
    after_edge_us = np.clip(end_us[row] - edges_us, 0, length_us[row])

    layer_of_row = _looked_up(timeline["state"], _LAYER_OF_STATE)
    derated = [timeline[name].to_numpy(zero_copy_only=False) for name in _DERATED_SHARES]
    not_derated = 1 - sum(share for share in derated if share.any())
    for layer in range(len(strips.LAYERS)):
        in_state = layer_of_row == layer
        if not (in_state.any() or (layer < len(derated) and derated[layer].any())):
            continue
        share = in_state + derated[layer] if layer < len(derated) else in_state * not_derated
        integral = np.cumsum(share * length_us)[row] - share[row] * after_edge_us
        np.add.at(shares[:, layer], unit[firsts], np.diff(integral) / bin_us)


def _diagrams(tables: ReleaseTables, names: list[str]) -> dict[str, list[Figure]]:
    release, drawings = tables.release, Diagrams()
    catalog = unit_models(release.manifest["settings"]["estimation"]["derated_levels"])
    states = release.table("state_probabilities", unit_id=names)
    parameters = release.table(
        "parameters", ["unit_id", "model", "parameter", "value"], unit_id=names
    )
    figures: dict[str, list[Figure]] = defaultdict(list)
    for model_name, title in _MODEL_TITLES.items():
        rows = states[states["model"] == model_name]
        if model_name in PEAKER_MODELS:  # a unit that is never shut down is a two-state one
            idle = rows[(rows["label"] == "reserve") & (rows["probability"] > 0)]
            rows = rows[rows["unit_id"].isin(idle["unit_id"].tolist())]
        if len(tables.units) > _SMALL_FLEET:
            rows = rows[[unit not in figures for unit in rows["unit_id"].tolist()]]
        if rows.empty:
            continue
        model = catalog["four_state" if model_name == "wind" else model_name]
        by_state = rows.pivot(index="unit_id", columns="state", values="probability")
        values = parameters[parameters["model"] == model_name].pivot(
            index="unit_id", columns="parameter", values="value"
        )
        values = values.reindex(index=by_state.index, columns=list(model.parameters))
        chain = model.build({key: numbers(values[key]) for key in model.parameters})
        model_states = [State(state.value, state.name.lower()) for state in chain.states]
        notes = rows.groupby("unit_id")["note"].first().reindex(by_state.index).fillna("")
        by_state = by_state.reindex(columns=[state.number for state in model_states])
        for unit, probabilities, moves, note in zip(
            by_state.index.tolist(),
            by_state.to_numpy(dtype=float),
            chain.generator() > 0,
            notes.tolist(),
            strict=True,
        ):
            used = np.flatnonzero(~np.isnan(probabilities))
            unit_states = tuple(model_states[at] for at in used)
            picture = drawings.draw(title, unit_states, moves[used][:, used], probabilities[used])
            figures[unit].append(Figure(title, picture, caption=note))
    tables.svg_definitions += drawings.definitions
    return dict(figures)
