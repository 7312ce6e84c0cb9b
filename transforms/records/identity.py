"""One unit is one unit in every input: by its EIC, by its plant and name, or by an alias."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from difflib import SequenceMatcher

import numpy as np
import pandas as pd

from ...models.arrays import Ints
from ..columns import any_value, codes, flags, labels, numbers, relabel
from ..schema.vocabulary import fold
from .fleet import id_key
from .ledger import Ledger

_TRAITS = ("plant", "plant_name", "plant_id", "name", "eic", "aliases")
_ALIKE_CAPACITY = 1.25
_LEAST_LIKENESS = 0.6
_MOST_NAMED = 5


@dataclass(frozen=True)
class _Mention:
    """One way in which an input describes a unit."""

    kind: str
    log: str
    unit_id: str
    capacity_mw: float
    # `plant` is of a user's own table, where ids may repeat from plant to plant.
    plant: str = ""
    plant_name: str = ""
    plant_id: str = ""
    name: str = ""
    eic: str = ""
    aliases: str = ""

    @property
    def ids(self) -> list[str]:
        others = (alias.strip() for alias in (self.eic, *re.split("[;|]", self.aliases)))
        return [id_key(alias) for alias in others if alias]

    @property
    def places(self) -> Iterator[tuple[str, str]]:
        """Its plant and its name, in each way that they are given. A whole plant has none."""
        for plant in (
            (self.plant, self.plant_name, self.plant_id) if self.plant_id != self.unit_id else ()
        ):
            for name in (self.name, self.unit_id):
                if plant and name:
                    yield fold(plant), fold(name).removeprefix(fold(plant)) or fold(name)
                    yield "", fold(plant) + fold(name)


def identify(
    rows: Mapping[str, pd.DataFrame], ledger: Ledger
) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """The rows, with one `unit_id` for each unit; and what to say of those that were renamed."""
    frames = {kind: frame for kind, frame in rows.items() if "unit_id" in frame and len(frame)}
    if not any(
        any_value(frame[name]) for frame in frames.values() for name in _TRAITS if name in frame
    ):
        return dict(rows), []
    found = {kind: _mentions(kind, frame) for kind, frame in frames.items()}
    mentions = [mention for of_kind, _ in found.values() for mention in of_kind]
    ids, notices = _split_by_plant(mentions)
    ids = _join(mentions, ids, notices)
    renamed = dict(rows)
    for kind, (of_kind, which) in found.items():
        if any(ids[mention] != mention.unit_id for mention in of_kind):
            names = [ids[mention] for mention in of_kind]
            number = labels(which, names)
            renamed[kind] = frames[kind].assign(
                unit_id=number.reorder_categories(sorted(number.categories))
            )
    becomes = defaultdict(set)
    for mention in mentions:
        becomes[mention.unit_id].add(ids[mention])
    plain = {
        old: next(iter(new)) for old, new in becomes.items() if len(new) == 1 and old not in new
    }
    if plain:
        changed = ledger.mapped(
            lambda frame: (
                frame.assign(unit_id=relabel(frame["unit_id"], plain))
                if "unit_id" in frame
                else frame
            )
        )
        ledger.bad_rows, ledger.remarks = changed.bad_rows, changed.remarks
    return renamed, notices


def _mentions(kind: str, rows: pd.DataFrame) -> tuple[list[_Mention], Ints]:
    """The distinct ones, and which each row is."""
    traits = [name for name in ("log", *_TRAITS) if name in rows and any_value(rows[name])]
    which = codes(rows["unit_id"])
    for name in traits:
        which = pd.factorize(which * (len(rows[name].cat.categories) + 1) + codes(rows[name]))[0]
    which = pd.factorize(which)[0]
    first = np.zeros(which.max() + 1, dtype=np.int64)
    first[which[::-1]] = np.arange(len(rows))[::-1]
    some = rows.iloc[first]
    capacity = (
        np.nan_to_num(numbers(some["capacity_mw"]))
        if "capacity_mw" in some
        else np.zeros(len(some))
    )
    names = ["unit_id", *traits]
    described = zip(*(some[name].astype("str").fillna("").tolist() for name in names), strict=True)
    return [
        _Mention(kind=kind, capacity_mw=mw, **{"log": ""} | dict(zip(names, cells, strict=True)))
        for cells, mw in zip(described, capacity.tolist(), strict=True)
    ], which


def _split_by_plant(mentions: list[_Mention]) -> tuple[dict[_Mention, str], list[str]]:
    """An id that stands at several plants becomes the plant and the id."""
    plants: dict[str, dict[str, str]] = defaultdict(dict)
    declared: dict[str, set[str]] = defaultdict(set)
    for mention in sorted(mentions, key=lambda mention: (mention.kind != "units", mention.plant)):
        if mention.plant:
            plants[id_key(mention.unit_id)].setdefault(fold(mention.plant), mention.plant)
        if mention.kind == "units":
            declared[id_key(mention.unit_id)].add(fold(mention.plant))
    # An id that the units list has once is one unit, however its plant is spelt elsewhere.
    shared = {
        key
        for key, at_plants in plants.items()
        if len(at_plants) > 1 and len(declared.get(key, ())) != 1
    }
    ids = {
        mention: f"{plants[id_key(mention.unit_id)][fold(mention.plant)]} {mention.unit_id}"
        if mention.plant and id_key(mention.unit_id) in shared
        else mention.unit_id
        for mention in mentions
    }
    notices = []
    if split := sorted({ids[mention] for mention in mentions if ids[mention] != mention.unit_id}):
        notices.append(
            "Some ids stand at several plants, so their units are named by plant and id: "
            f"{_listed(split)}."
        )
    in_logs: dict[str, set[str]] = defaultdict(set)
    for mention in (mention for mention in mentions if mention.plant and mention.kind != "units"):
        in_logs[mention.unit_id].add(fold(mention.plant))
    if doubtful := sorted(
        name
        for name, at_plants in in_logs.items()
        if len(at_plants) > 1 and id_key(name) not in shared
    ):
        notices.append(
            f"The records have {_listed(doubtful)} at several plants, and the units list once, so "
            "each counts as one unit. If they are several, list each with its plant."
        )
    return ids, notices


def _join(
    mentions: list[_Mention], ids: dict[_Mention, str], notices: list[str]
) -> dict[_Mention, str]:
    """Each unit takes the id of its first mention: the units list's, or else any EIC."""
    order = sorted(
        mentions,
        key=lambda mention: (
            mention.kind != "units",
            mention.kind != "events",
            "/" in mention.unit_id,
            mention.log,
            ids[mention],
        ),
    )
    by_id: dict[str, str] = {}
    by_place: dict[tuple[str, str], set[str]] = defaultdict(set)
    described: dict[str, list[_Mention]] = defaultdict(list)
    joined, guessed = {}, set()
    names = _names_used_once(mentions, ids)

    def could_be(mention: _Mention, unit: str) -> bool:
        """Two ids in one input are two units, and so are two EICs."""
        others = described[unit]
        is_rival = any(
            (other.kind, other.log) == (mention.kind, mention.log) and ids[other] != ids[mention]
            for other in others
        )
        eics = {eic for other in (mention, *others) if (eic := _eic(other))}
        return not is_rival and len(eics) <= 1

    for mention in order:
        given_id = ids[mention]
        # A plant's EIC may be given for each of its units.
        unit = by_id.get(id_key(given_id)) or next(
            (by_id[key] for key in mention.ids if key in by_id and could_be(mention, by_id[key])),
            None,
        )
        if mention.kind == "units":
            unit = given_id
        if unit is None:
            places = [*mention.places, ("", fold(given_id))]
            found = {
                unit
                for place in places
                for unit in by_place.get(place, ())
                if could_be(mention, unit)
            }
            if not found:
                named = (
                    names.get(id_key(given_id)),
                    _namesake(mention, names.get(id_key(mention.name)), described),
                    by_id.get(id_key(mention.name))
                    if names.get(id_key(mention.name)) == given_id
                    else None,
                )
                found = {by_id.get(id_key(unit), "") for unit in named if unit} - {""}
                found = {
                    unit
                    for unit in found
                    if could_be(mention, unit) and _is_alike(mention, described[unit][0])
                }
            unit = found.pop() if len(found) == 1 else given_id
            guessed |= {f"{given_id} is {unit}"} if unit != given_id else set()
        joined[mention] = unit if id_key(unit) != id_key(given_id) else given_id
        described[unit].append(mention)
        for key in (id_key(given_id), *mention.ids):
            by_id.setdefault(key, unit)
        for place in mention.places:
            by_place[place].add(unit)
    if guessed:
        notices.append(
            f"These ids are taken to be one unit, by plant and name: {_listed(sorted(guessed))}."
        )
    return joined


def _namesake(
    mention: _Mention, unit: str | None, described: Mapping[str, list[_Mention]]
) -> str | None:
    """The listed unit of the same name, unless the list puts it at some plant."""
    listed = [entry for entry in described.get(unit or "", ()) if entry.kind == "units"]
    is_placed = any(any(entry.places) for entry in listed) and any(mention.places)
    return unit if listed and not is_placed else None


def _names_used_once(mentions: list[_Mention], ids: dict[_Mention, str]) -> dict[str, str]:
    """The id of each name that, within its input, only one unit has."""
    holders: dict[str, dict[tuple[str, str], set[str]]] = defaultdict(lambda: defaultdict(set))
    for mention in (mention for mention in mentions if mention.name):
        holders[id_key(mention.name)][mention.kind, mention.log].add(ids[mention])
    return {
        name: next(iter(by_input[max(by_input)]))
        for name, by_input in holders.items()
        if all(len(units) == 1 for units in by_input.values())
    }


def _eic(mention: _Mention) -> str:
    return next(
        (
            code.upper()
            for code in (mention.eic, mention.unit_id)
            if re.fullmatch(r"\d\d[A-Za-z][\w-]{13}", code)
        ),
        "",
    )


def _is_alike(first: _Mention, second: _Mention) -> bool:
    sizes = sorted([first.capacity_mw, second.capacity_mw])
    plants = {fold(mention.plant or mention.plant_name) for mention in (first, second)} - {""}
    return len(plants) < 2 and (sizes[0] == 0 or sizes[1] <= _ALIKE_CAPACITY * sizes[0])


def _listed(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return "; ".join(names[:_MOST_NAMED]) + f"; and {more:,} more" * (more > 0)


def unmatched_units(
    units: pd.DataFrame, in_log: np.ndarray, metered: np.ndarray
) -> tuple[np.ndarray, list[str]]:
    """Units that only a log names, beside others that no log names, may be the same ones twice."""
    declared = flags(units["declared"])
    unlisted = np.flatnonzero(in_log & ~declared & (declared.any() | ~metered))
    silent = np.flatnonzero(~in_log & (declared | metered))
    in_doubt = np.zeros(len(units), dtype=bool)
    if not len(unlisted) or not (len(silent) or declared.any()):
        return in_doubt, []
    ids, capacity = units["unit_id"].tolist(), numbers(units["capacity_mw"])
    names = [
        {fold(unit_id), fold(name), fold(unit_id.rpartition("/")[2])} - {""}
        for unit_id, name in zip(ids, units["name"].astype("str").fillna(""), strict=True)
    ]
    pairs = []
    for at in unlisted[:100] if len(silent) else ():
        ratio = np.fmax(capacity[silent] / capacity[at], capacity[at] / capacity[silent])
        near = silent[np.argsort(np.nan_to_num(ratio, nan=1), kind="stable")[:200]]
        scores = [
            _likeness(names[at], names[other]) + 0.2 * (capacity[at] == capacity[other])
            for other in near
        ]
        if max(scores) >= _LEAST_LIKENESS or (len(silent) == len(unlisted) == 1):
            pairs.append((at, near[np.argmax(scores)]))
    in_doubt[[at for pair in pairs for at in pair]] = True
    where = "the units list" if declared.any() else "the meters"
    notice = (
        f"{len(unlisted):,} of the logs' units are not in {where}, and are added to the fleet: "
        f"{_listed([ids[at] for at in unlisted])}."
    )
    if pairs:
        likely = _listed([f'"{ids[at]}" is likely "{ids[other]}"' for at, other in pairs])
        example = f'aliases = {{ "{ids[pairs[0][0]]}" = "{ids[pairs[0][1]]}" }}'
        notice += (
            f" They may so count twice: {likely}. Join them in the log's input, as in {example}."
        )
    return in_doubt, [notice] * bool(pairs or declared.any())


def _likeness(first: set[str], second: set[str]) -> float:
    return max(
        (0.8 if min(len(a), len(b)) > 3 and (a in b or b in a) else 0)
        + 0.2 * SequenceMatcher(None, a, b).ratio()
        if a in b or b in a
        else SequenceMatcher(None, a, b).ratio()
        for a in first or {""}
        for b in second or {""}
    )
